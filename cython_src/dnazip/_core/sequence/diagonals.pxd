"""Copies from either strand, described by one number.

A position plus a diagonal is a "source". A source below MIRROR / 2 is the base at that position.
Any other is the complement of the base at MIRROR - source. So on both strands the source goes up
by one with each base, and an indel is a small change of diagonal. Forward diagonals are negative.

    position 100 copies 40, 101 copies 41                   diagonal -60
    position 100 complements 40, 101 complements 39         diagonal MIRROR - 140
"""

from dnazip._core.base.bits cimport i32, i64, load64, trailing_zeros, u8, u64

from .packed cimport WORD_BASES, reverse_complement, word_at


cdef struct Segment:
    # Bases that are copied along one diagonal, mismatches aside.
    i32 start
    i32 end
    i64 diagonal


cdef inline i64 mirror() noexcept nogil:
    return <i64>1 << 48


cdef inline bint is_reverse(i64 diagonal_or_source) noexcept nogil:
    return diagonal_or_source > mirror() // 2


cdef inline i64 diagonal_to(i64 position, i64 earlier, bint reverse) noexcept nogil:
    return (mirror() - earlier if reverse else earlier) - position


cdef inline i64 source_position(i64 source) noexcept nogil:
    return mirror() - source if is_reverse(source) else source


cdef inline u64 source_word(const u8* bases, i64 source) noexcept nogil:
    if is_reverse(source):
        return reverse_complement(word_at(bases, mirror() - source - (WORD_BASES - 1)))
    return word_at(bases, source)


cdef inline u64 difference_at(const u8* bases, i64 position, i64 diagonal) noexcept nogil:
    return word_at(bases, position) ^ source_word(bases, position + diagonal)


cdef inline i64 skip_equal(const u8* bases, i64 position, i64 diagonal, i64 limit) noexcept nogil:
    """Skip equal bases four words at a time, from a multiple of four, while within the limit."""
    cdef i64 source = source_position(position + diagonal)
    cdef const u8* target = bases + (position >> 2)
    cdef const u8* moved = bases  # so that the source stays the same, and so its shifts
    cdef u64 difference = 0
    cdef int word
    while position + 4 * WORD_BASES <= limit:
        if is_reverse(diagonal):
            for word in range(4):
                difference |= load64(target + 8 * word) ^ reverse_complement(
                    word_at(moved - 8 * word, source - (WORD_BASES - 1))
                )
            moved -= WORD_BASES
        else:
            for word in range(4):
                difference |= load64(target + 8 * word) ^ word_at(moved + 8 * word, source)
            moved += WORD_BASES
        if difference:
            break
        position, target = position + 4 * WORD_BASES, target + WORD_BASES
    return position


cdef inline i64 next_mismatch(
    const u8* bases, i64 position, i64 diagonal, i64 limit
) noexcept nogil:
    """The first position from here on that differs from its source, or else `limit`."""
    cdef u64 difference = difference_at(bases, position, diagonal)
    if not difference:
        position = skip_equal(bases, (position + WORD_BASES) & -4, diagonal, limit) - WORD_BASES
    while not difference and position + WORD_BASES < limit:
        position += WORD_BASES
        difference = difference_at(bases, position, diagonal)
    return min(position + (trailing_zeros(difference) >> 1), limit) if difference else limit


cdef struct Extent:
    i64 start
    i64 end


cdef inline Extent extent_of(i64 diagonal, i64 reach, i64 count) noexcept nogil:
    """The positions of a block whose source on this diagonal is earlier and within reach."""
    if is_reverse(diagonal):
        return Extent(
            max(((mirror() - diagonal) >> 1) + 1, 0), min(mirror() - diagonal + reach + 1, count)
        )
    return Extent(max(-diagonal - reach, 0), count if diagonal < 0 else 0)
