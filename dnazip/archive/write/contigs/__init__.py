"""Build contigs from the reads of a run, before the blocks that are aligned to them."""
