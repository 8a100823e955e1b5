"""Errors, durable writes, locks, digests, names, text and worker processes. It knows no archive."""
