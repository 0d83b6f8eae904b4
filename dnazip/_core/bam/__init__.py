"""BAM as FASTQ and columns, and back."""
