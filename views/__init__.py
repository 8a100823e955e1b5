"""What the tree looks like and what writing to it means. Knows nothing of FUSE or HTTP."""
