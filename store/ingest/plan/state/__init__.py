"""The archive as a plan sees it: the fetched facts, under the records planned so far."""
