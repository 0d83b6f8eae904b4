"""Names as columns of tokens."""
