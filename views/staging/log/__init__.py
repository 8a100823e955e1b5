"""What staging keeps on disk, so that a crash loses no write."""
