"""Reads as alignments to a growing consensus."""
