"""Getting the text out of PDFs, transcripts and scans."""
