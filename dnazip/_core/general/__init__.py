"""Coders for any bytes."""
