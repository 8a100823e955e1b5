"""External programs that are run on each file, and where their output goes."""
