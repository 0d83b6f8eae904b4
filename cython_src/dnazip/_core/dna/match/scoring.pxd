"""How the search values a copy against the literals or the copy that it would replace.

A "price" is in 1/16 bit. A "flaw" count is two for a transition and three for a transversion,
about their ratio in bits. Both are kept for each "tile" of 16 bases.
"""

from dnazip._core.base.bits cimport i64, u8, u16

cdef enum:
    BIT = 16
    TRANSVERSION_SURCHARGE = 22
    TILE_SHIFT = 4
    TILE_BASES = 1 << TILE_SHIFT
    SPARE_TILES = 8  # before and after a block's own


cdef struct Block:
    const u8* bases
    i64 count
    i64 reach
    const u16* literal_prices  # by tile
    u8* flaws  # by tile, of the best copy so far, or what literals are worth


cdef inline i64 tile_count(i64 bases) noexcept nogil:
    return (bases + TILE_BASES - 1) >> TILE_SHIFT


cdef inline int literal_flaws(int price) noexcept nogil:
    """The flaws at which a copy costs as much as literals of this price: one for 1.6 bits."""
    return price * 39 >> 10
