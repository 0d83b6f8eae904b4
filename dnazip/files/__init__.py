"""Files, pipes and the wrappers around them."""
