"""Context mixing for bases, which level 9 tries.

A small neural network mixes the literal tables, order-k counts and sixteen copy models, and drives
an arithmetic coder. The decoder repeats the search for nearby copies, and hints tell it of the
others. The way in is `base_mixer.encode` and `base_mixer.decode`.
"""
