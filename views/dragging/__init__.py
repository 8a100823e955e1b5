"""Renames from one view to another: what a file manager does for a drag and for its Delete key."""
