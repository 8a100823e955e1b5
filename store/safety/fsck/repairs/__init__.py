"""Repairs. Each writes only verified bytes, and moves what it replaces to quarantine."""
