"""Applies journal records to the catalog. A commit and a rebuild run the same code."""
