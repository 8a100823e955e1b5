"""Making a whole archive from a mirror, or from volumes."""
