"""Turning staged files into commits."""
