"""Evaluation: reads the results database only, never the files."""
