"""The archive itself. Knows nothing of views, FUSE or the terminal."""
