"""Joining the commits of two copies of an archive that changed while apart."""
