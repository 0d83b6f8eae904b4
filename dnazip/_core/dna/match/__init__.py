"""The search for approximate repeats."""
