"""The last resort: a new journal from the CSV files."""
