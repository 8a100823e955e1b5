"""Offline copies: BagIt volumes of a fixed size, for discs and tapes."""
