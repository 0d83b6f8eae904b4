"""Quality scores, coded in the context of earlier scores, the cycle and the bases.

Quantised features make a context, as in fqzcomp. Lloyd's algorithm clusters the contexts, and each
cluster has a static table for 32 interleaved rANS coders. Start at `quality_writer.encode` and
`quality_reader.decode`. `quality_mixer` is the slower alternative, by context mixing.
"""
