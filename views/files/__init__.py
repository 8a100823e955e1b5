"""The kinds of file in the tree: archived, generated, on disk, and staged."""
