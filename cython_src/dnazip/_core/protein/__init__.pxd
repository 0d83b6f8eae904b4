"""Approximate repeats in any alphabet."""
