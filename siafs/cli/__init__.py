"""The `siafs` command."""
