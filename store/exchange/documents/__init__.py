"""Scanned documents: their fields, the trees and catalogs they come from, and their exports."""
