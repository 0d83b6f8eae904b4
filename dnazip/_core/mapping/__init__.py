"""Reads as alignments to a frozen sequence."""
