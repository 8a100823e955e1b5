"""Copies of the results that hold no names."""
