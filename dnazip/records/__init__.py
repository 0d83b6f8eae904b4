"""FASTA or other bytes to arrays, and back."""
