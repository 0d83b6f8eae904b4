"""An array to bytes and back, and the choice among the ways to do that."""
