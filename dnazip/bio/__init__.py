"""Stand-ins and adapters for pysam and Biopython."""
