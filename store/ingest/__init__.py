"""Taking files in: as new photos, as members of a set, or as new versions."""
