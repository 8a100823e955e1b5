"""Removing photos for good: the journal is told again without them. All else follows from that journal."""
