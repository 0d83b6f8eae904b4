"""Compression as a measure: of how alike sequences are, and of where they repeat."""
