"""Long reads as alignments to a frozen sequence, and its draft."""
