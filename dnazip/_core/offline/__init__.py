"""OFF-LINE substitution."""
