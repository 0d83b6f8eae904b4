"""Contigs from short reads."""
