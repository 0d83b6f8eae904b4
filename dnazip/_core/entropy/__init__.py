"""Entropy coders and their adaptive models."""
