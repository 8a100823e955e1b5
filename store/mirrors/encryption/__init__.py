"""Encrypted mirrors. docs/encryption.md has the format, and what it protects against."""
