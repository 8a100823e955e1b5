"""TIFF and BigTIFF as the file spells them out, without the repairs that decoders make."""
