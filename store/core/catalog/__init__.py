"""The catalog: an index of the journal in SQLite or PostgreSQL. Derived, so it can be made again."""
