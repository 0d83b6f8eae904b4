"""Symbols for the gaps of a copy: the numbers of letters that match between its events.

A gap of 100 is 3 * 33 + 1, and 33 is in bucket 12, so it is symbol 37 with the raw bits 0001.
"""

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, u8, u16, u32, u64

from .tables cimport Token, bucket_start, bucket_token, bucket_width

cdef enum:
    # A gap of 3q + r has the symbol 3 * bucket(q) + r, because mismatches favour a codon position.
    DIRECT_THIRDS = 8
    GAP_SYMBOLS = 180

    # A level is a running mean of the logarithms of a copy's gaps. Its whole part is a context.
    LEVELS = 16
    LEVEL_SHIFT = 8
    FIRST_LEVEL = 5 << LEVEL_SHIFT
    GAP_SIZES = 4

    # The first contexts of a script.
    GAP = 0
    EVENT = GAP + LEVELS


cdef struct GapSymbol:
    u32 start
    u8 width
    u8 event_context
    u16 level


cdef inline Token gap_token(int context, u64 gap) noexcept nogil:
    cdef Token token = bucket_token(context, gap // 3, DIRECT_THIRDS)
    token.symbol = 3 * token.symbol + gap % 3
    return token


cdef inline GapSymbol describe_gap(int symbol) noexcept nogil:
    cdef int bucket = min(symbol, GAP_SYMBOLS - 1) // 3
    cdef GapSymbol gap
    gap.start = 3 * bucket_start(bucket, DIRECT_THIRDS) + symbol % 3
    gap.width = bucket_width(bucket, DIRECT_THIRDS)
    gap.event_context = EVENT + <int>(gap.start > 0) + <int>(gap.start > 2) + <int>(gap.start > 11)
    # An octave of gaps is 2.25 levels.
    gap.level = min((fixed_log2(gap.start + 2) - ONE_BIT) * 9 >> 10, (LEVELS << LEVEL_SHIFT) - 1)
    return gap


cdef inline void describe_gaps(GapSymbol* gaps, int count) noexcept nogil:
    cdef int symbol
    for symbol in range(count):
        gaps[symbol] = describe_gap(symbol)


cdef inline int gap_context(int level) noexcept nogil:
    return GAP + (level >> LEVEL_SHIFT)


cdef inline int level_after(int level, const GapSymbol* gap) noexcept nogil:
    """Move the running mean 3/16 of the way to this gap's level."""
    return (13 * level + 3 * gap.level) >> 4
