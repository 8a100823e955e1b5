"""Single pages of long files, tiles of large ones, and pages put together as a PDF."""
