"""The words on pages: read from PDFs and transcripts, typed into fields, or recognised. Kept in `cache/text/`."""
