"""Reed-Solomon parity: making it, and finding and mending errors by it."""
