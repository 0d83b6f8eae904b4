"""The commands that measure sequences and methods, and write no archive."""
