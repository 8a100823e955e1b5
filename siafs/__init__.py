"""A photo and scanned-document archive that looks like a disk."""
