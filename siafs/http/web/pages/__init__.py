"""The gallery's HTML pages."""
