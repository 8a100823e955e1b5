"""The FUSE adapter: one set of callbacks for libfuse 2 and 3, macFUSE, FUSE-T and WinFsp."""
