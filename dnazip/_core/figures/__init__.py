"""Counts of records, lengths, letters and qualities."""
