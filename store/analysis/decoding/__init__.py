"""Decodes every pixel of a picture, to prove that it can be done."""
