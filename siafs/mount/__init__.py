"""The tree as a mounted disk: the mount point, the process that serves it, and mounting at login."""
