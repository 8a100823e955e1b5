"""Reading ZIP and TGZ files as if they were folders. No path in them is ever written to."""
