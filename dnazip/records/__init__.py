"""FASTA, FASTQ or other bytes to arrays, and back."""
