"""Text as people really type and save it."""
