"""What is made again from the archive at will: XML and CSV files, and renditions."""
