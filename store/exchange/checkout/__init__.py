"""Working copies in a plain folder, for use without a mount."""
