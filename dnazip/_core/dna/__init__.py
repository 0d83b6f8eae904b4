"""The DNA coder."""
