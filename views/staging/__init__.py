"""Writes wait on disk until their writers have finished, and are then checked in together."""
