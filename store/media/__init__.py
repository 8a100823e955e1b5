"""Reading metadata and rendering pictures. It knows no archive."""
