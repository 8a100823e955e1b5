"""The files that the owner edits: siafs.toml and extensions.txt."""
