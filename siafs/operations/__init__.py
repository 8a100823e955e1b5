"""Every use case, once. The commands, `siafs.Archive` and HTTP parse, call one, and present its result."""
