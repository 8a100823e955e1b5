"""Whether files outside the archive may be wiped."""
