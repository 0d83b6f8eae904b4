"""Integer types, buffers, lines of text and vector steps."""
