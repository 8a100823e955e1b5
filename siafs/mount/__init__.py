"""The tree as a mounted disk: the mount point, the FUSE adapter, and mounting at login."""
