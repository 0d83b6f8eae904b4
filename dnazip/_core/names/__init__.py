"""Names as templates, or as columns of tokens."""
