"""The third stage: from a batch and the facts fetched for it, to records and outcomes. No session, no disk."""
