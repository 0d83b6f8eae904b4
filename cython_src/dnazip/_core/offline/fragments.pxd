"""What is left of a text from which intervals are taken, while the text itself stays as it is.

This does the work of the thesis's fragment tree: a bit says whether a symbol is left, and a Fenwick
tree counts the symbols taken from each 64. A *rank* is a position in what is left.

Once cd is taken from abcdef, the e has position 4 and rank 2.
"""

from dnazip._core.base.bits cimport count_ones, i32, i64, low_bits, top_bit, trailing_zeros, u64
from dnazip._core.base.buffer cimport Buffer


cdef struct Fragments:
    u64* taken
    i32* sums  # entry k is for the k & -k words that end with word k - 1
    i64 words


cdef inline int open_fragments(Fragments* fragments, Buffer storage, i64 size) except -1 nogil:
    cdef i64 words = (size >> 6) + 1
    storage.size = 0
    storage.append_zeros(words * sizeof(u64) + (words + 1) * sizeof(i32))
    fragments[0] = Fragments(<u64*>storage.data, <i32*>(<u64*>storage.data + words), words)
    return 0


cdef inline bint is_left(const Fragments* fragments, i64 position) noexcept nogil:
    return ~fragments.taken[position >> 6] >> (position & 63) & 1


cdef inline i64 intact_length(const Fragments* fragments, i64 start, i64 most) noexcept nogil:
    """How far the fragment at `start` goes on, up to `most` symbols, which must be in the text."""
    cdef i64 length = 0, position
    cdef u64 taken
    while length < most:
        position = start + length
        taken = fragments.taken[position >> 6] >> (position & 63)
        if taken:
            return min(length + trailing_zeros(taken), most)
        length += 64 - (position & 63)
    return most


cdef inline void take(Fragments* fragments, i64 start, i64 length) noexcept nogil:
    """Take an interval out of what is left. It must be intact."""
    cdef i64 end = start + length, count, entry
    while start < end:
        count = min(end - start, 64 - (start & 63))
        fragments.taken[start >> 6] |= ~<u64>0 >> (64 - count) << (start & 63)
        entry = (start >> 6) + 1
        while entry <= fragments.words:
            fragments.sums[entry] += count
            entry += entry & -entry
        start += count


cdef inline i64 rank_of(const Fragments* fragments, i64 position) noexcept nogil:
    cdef i64 entry = position >> 6
    cdef i64 rank = position - count_ones(fragments.taken[entry] & low_bits(position & 63))
    while entry:
        rank -= fragments.sums[entry]
        entry &= entry - 1
    return rank


cdef inline i64 position_of(const Fragments* fragments, i64 rank) noexcept nogil:
    """The position in the text of a rank. More symbols than `rank` must be left."""
    cdef i64 word = 0, step = <i64>1 << top_bit(fragments.words)
    while step:
        if word + step < fragments.words and 64 * step - fragments.sums[word + step] <= rank:
            word += step
            rank -= 64 * step - fragments.sums[word]
        step >>= 1
    cdef u64 left = ~fragments.taken[word]
    for _ in range(rank):
        left &= left - 1
    return 64 * word + trailing_zeros(left)
