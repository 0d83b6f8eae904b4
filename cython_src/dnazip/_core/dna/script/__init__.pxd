"""The edit script of copies."""
