"""Repairs. Each returns the findings that it was given, in order, with those that it healed marked.

A repair writes only verified bytes, and moves what it replaces to quarantine.
"""
