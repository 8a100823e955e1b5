"""Staged names and open files, laid over what the catalog shows."""
