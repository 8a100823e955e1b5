"""The kinds of embedded metadata (EXIF, XMP, IPTC), whichever container holds them."""
