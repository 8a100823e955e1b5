"""Formats that leave or enter the archive: folders, ZIP, BagIt bags and ISAW image packages."""
