"""Context mixing for bases."""
