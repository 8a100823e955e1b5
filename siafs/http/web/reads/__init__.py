"""What the archive holds, as one viewer may see it. The pages and the API both show these values."""
