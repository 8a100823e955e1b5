"""The journal: numbered, checksummed, chained segments of records. Creating one is the commit."""
