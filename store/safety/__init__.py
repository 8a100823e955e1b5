"""Finding damage, healing it, and getting an archive back."""
