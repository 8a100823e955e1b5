"""The gallery and the HTTP API. `viewer.py` alone decides who sees what."""
