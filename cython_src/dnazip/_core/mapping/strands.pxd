"""Both strands of a sequence as one range of positions: forward, then the reverse complement.

    ACGGT ACCGT       a read at 1 is CGGT, and one at 6 is CCGT
    0     5

A read's diagonal is the position of its first base, so a walk along a read always counts up. Mates
that face each other across a fragment have diagonals that add up to 2 * count minus its length.
"""

from dnazip._core.base.bits cimport i64, low_bits, prefetch, u8, u32, u64
from dnazip._core.sequence.packed cimport WORD_BASES, reverse_complement, word_at


cdef struct Strands:
    const u8* bases
    i64 count  # of one strand


cdef struct Copy:
    # Bases `start` to `end` of a block's read lie on this diagonal, and all on one strand.
    i64 diagonal
    u32 read
    u32 start
    u32 end


cdef inline i64 mirrored(Strands sequence, i64 position) noexcept nogil:
    """The same base on the other strand."""
    return 2 * sequence.count - 1 - position


cdef inline u64 word_on(Strands sequence, i64 position, bint reverse) noexcept nogil:
    if reverse:
        position = mirrored(sequence, position) - (WORD_BASES - 1)
        return reverse_complement(word_at(sequence.bases, position))
    return word_at(sequence.bases, position)


cdef inline u64 among_first(u64 flags, i64 bases) noexcept nogil:
    """Keep those of a word's flags that belong to its first `bases` bases."""
    return flags if bases >= WORD_BASES else flags & low_bits(2 * bases)


cdef inline void prefetch_range(Strands sequence, i64 start, i64 length) noexcept nogil:
    """Prefetch the two ends of a range, which is all of a short read."""
    if start >= sequence.count:
        start = mirrored(sequence, start + length - 1)
    prefetch(sequence.bases + (start >> 2))
    prefetch(sequence.bases + ((start + length) >> 2) + 8)


cdef inline i64 fragment_length(Strands sequence, i64 diagonal, i64 mate) noexcept nogil:
    """The length of the fragment between two facing mates' diagonals.

    It is its own inverse: given the length in place of `diagonal`, it gives the diagonal back.
    """
    return 2 * sequence.count - diagonal - mate
