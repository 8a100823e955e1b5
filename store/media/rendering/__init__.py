"""Pictures derived from objects: upright, in sRGB, cached and never precious."""
