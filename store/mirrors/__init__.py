"""Other stores that hold the same objects and journal, and keeping them up to date."""
