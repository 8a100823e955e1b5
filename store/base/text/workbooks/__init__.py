"""Spreadsheet files, read as the text that a clean CSV of them would hold."""
