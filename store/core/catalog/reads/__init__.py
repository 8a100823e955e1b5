"""Typed, indexed questions to the catalog. Each takes a session and costs no more than its answer."""
