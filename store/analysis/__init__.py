"""Preservation analysis: what a collection holds and which of its files are at risk."""
