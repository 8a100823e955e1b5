"""Finding damage in the archive and its mirrors, and healing it."""
