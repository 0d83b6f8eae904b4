"""What the coders of bases share: 2-bit packing, the LZ77 window, k-mer seeds and read lengths.

`packed` compares 32 bases at a time by XOR, and `diagonals` names a copy on either strand by one
number. `seeds` samples k-mers alike on both strands, and `seed_table` is a bucketed hash table of
their positions. Python comes in by `window.Window` and `read_table.ReadTable`.
"""
