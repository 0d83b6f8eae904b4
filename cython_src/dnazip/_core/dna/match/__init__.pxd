"""Find approximate repeats by seed and extend, and choose among them. Only the encoder does this.

In order: `seed_index.SeedIndex` looks up spaced seeds, `search.Search` grows the hits by X-drop
extension, `optimal_parse.choose_segments` picks the cheapest cover by dynamic programming over
price bins of 16 bases, and `boundaries.refine_boundaries` moves each end to its best base.

In a collection, `long_copies.find_long_copies` goes first, and they see what it leaves `uncovered`.
"""
