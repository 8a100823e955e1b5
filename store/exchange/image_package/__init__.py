"""ISAW image packages: one folder for one image, with its derivatives, description and checksums."""
