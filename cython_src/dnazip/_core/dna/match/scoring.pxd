"""How the search values a copy against the literals or the copy that it would replace.

A price is in 1/16 bit. A mismatch penalty is two for a transition and three for a transversion,
about their ratio in bits. Both are kept for each price bin of 16 bases.
"""

from dnazip._core.base.bits cimport i64, u8, u16

cdef enum:
    BIT = 16
    TRANSVERSION_SURCHARGE = 22
    PRICE_BIN_SHIFT = 4
    PRICE_BIN_BASES = 1 << PRICE_BIN_SHIFT
    SPARE_BINS = 8  # before and after a block's own


cdef struct Block:
    const u8* bases
    i64 count
    i64 reach
    const u16* literal_prices  # by bin
    u8* penalties  # by bin, of the best copy so far, or what literals are worth


cdef inline i64 bin_count(i64 bases) noexcept nogil:
    return (bases + PRICE_BIN_BASES - 1) >> PRICE_BIN_SHIFT


cdef inline int literal_penalty(int price) noexcept nogil:
    """The penalty at which a copy costs as much as literals of this price: one for 1.6 bits."""
    return price * 39 >> 10
