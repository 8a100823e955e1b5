"""Finding photos: by the query language, or by a REF."""
