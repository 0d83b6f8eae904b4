"""The lines of FASTA and FASTQ to arrays, and back."""
