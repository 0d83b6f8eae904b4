"""Packed bases, the window of them, and seeds."""
