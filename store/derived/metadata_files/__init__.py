"""The XML and CSV files under metadata/: derived from the catalog, and enough to recover from."""
