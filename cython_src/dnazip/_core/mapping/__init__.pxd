"""Reads as alignments to a frozen sequence, which is a reference or an archive's own contigs.

The sequence never changes, so each block is aligned, coded and decoded on its own. The aligner is
seed and extend on sampled canonical k-mers, with mate rescue; alignments are coded by static rANS.
Start at `kmer_index.KmerIndex`, `aligner.align`, `alignment_writer.encode` and
`alignment_reader.decode`.
"""
