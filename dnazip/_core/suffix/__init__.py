"""Suffix arrays."""
