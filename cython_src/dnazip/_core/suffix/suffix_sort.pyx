"""Induced sorting (SA-IS).

A suffix is L-type if it is greater than the next, and else S-type. An LMS (leftmost S) suffix is an
S-type one after an L-type one.

    b a n a n a
    L S L S L L     LMS suffixes at 1 and 3

Given the LMS suffixes in order, one pass upwards puts every L-type suffix in its place and one pass
downwards every S-type one. The same two passes, from any order, sort the LMS substrings, which
reach from one LMS position to the next. Their ranks make a text of at most half the size, which
orders the LMS suffixes. If few substrings differ, a table ranks them sooner; and if few are equal,
comparing their suffixes spares the smaller text.

No types are stored: an entry's sign says that the current pass is not to go on from it. Zero is
both an empty entry and the first suffix, from which nothing follows either.
"""

from libc.stdint cimport INT32_MAX, INT32_MIN
from libc.stdlib cimport free, malloc
from libc.string cimport memmove, memset

from dnazip._core.base.bits cimport i32, i64, prefetch, u8

from .lms_table cimport name_by_table
from .symbols cimport Symbol

cdef enum:
    AHEAD = 48  # entries between a prefetch and its use
    CACHED_ALPHABET = 1 << 14  # the cursors of a larger one need prefetching too
    # Symbols that may be compared to break ties: at first, and then for each LMS suffix.
    FIRST_COMPARISONS = 1 << 12
    COMPARISONS = 12


cdef struct Buckets:
    i32* cursors
    i32* sizes  # NULL if there is no room to keep them
    i32* allocation
    i64 alphabet


cdef void count_symbols(const Symbol* text, i64 size, i32* counts, i64 alphabet) noexcept nogil:
    cdef i64 position
    memset(counts, 0, alphabet * sizeof(i32))
    for position in range(size):
        counts[text[position]] += 1


cdef int open_buckets(
    Buckets* buckets, const Symbol* text, i64 size, i64 alphabet, i32* scratch, i64 spare
) except -1 nogil:
    cdef int arrays = 2 if 2 * alphabet <= max(spare, size >> 3) else 1
    buckets[0] = Buckets(scratch, NULL, NULL, alphabet)
    if arrays * alphabet > spare:
        buckets.cursors = buckets.allocation = <i32*>malloc(arrays * alphabet * sizeof(i32))
        if not buckets.allocation:
            raise MemoryError()
    if arrays == 2:
        buckets.sizes = buckets.cursors + alphabet
        count_symbols(text, size, buckets.sizes, alphabet)
    return 0


cdef i32* rewind(Buckets* buckets, const Symbol* text, i64 size, bint to_ends) noexcept nogil:
    """Set each bucket's cursor to its start, or to its end, and return the cursors."""
    cdef const i32* sizes = buckets.sizes or buckets.cursors
    cdef i32 start = 0, count
    cdef i64 symbol
    if not buckets.sizes:
        count_symbols(text, size, buckets.cursors, buckets.alphabet)
    for symbol in range(buckets.alphabet):
        count = sizes[symbol]
        buckets.cursors[symbol] = start + count if to_ends else start
        start += count
    return buckets.cursors


cdef inline i64 source_of(i32 entry) noexcept nogil:
    """The suffix that an entry induces. One that induces none gives 0, which is safe to read."""
    return max(entry - <i64>1, <i64>0)


cdef inline void induce_l_type(
    const Symbol* text, i64 size, i32* suffixes, Buckets* buckets, bint final
) noexcept nogil:
    """Put the L-type suffixes in their places, in one pass upwards.

    It leaves positive the entries that an S-type suffix precedes. Unless final, it clears the rest.
    """
    cdef i32* cursors = rewind(buckets, text, size, False)
    cdef bint sparse = buckets.alphabet > CACHED_ALPHABET
    cdef i64 rank, start = size - 1
    cdef i32 entry
    cdef Symbol symbol = text[start]
    suffixes[cursors[symbol]] = start | (INT32_MIN if text[start - 1] < symbol else 0)
    cursors[symbol] += 1
    for rank in range(size):
        if rank + 2 * AHEAD < size:
            prefetch(text + source_of(suffixes[rank + 2 * AHEAD]))
            if sparse:
                prefetch(cursors + text[source_of(suffixes[rank + AHEAD])])
        entry = suffixes[rank]
        suffixes[rank] = entry ^ INT32_MIN if final or entry < 0 else 0
        if entry > 0:
            start = entry - 1
            symbol = text[start]
            suffixes[cursors[symbol]] = start | <i32>(text[start - (start > 0)] < symbol) << 31
            cursors[symbol] += 1


cdef inline void induce_s_type(
    const Symbol* text, i64 size, i32* suffixes, Buckets* buckets, bint final
) noexcept nogil:
    """Put the S-type suffixes in their places, in one pass downwards.

    Unless final, it gathers the LMS suffixes, in order, at the end of the array.
    """
    cdef i32* cursors = rewind(buckets, text, size, True)
    cdef bint sparse = buckets.alphabet > CACHED_ALPHABET
    cdef i64 rank, start, gathered = size
    cdef i32 entry
    cdef Symbol symbol
    for rank in reversed(range(size)):
        if rank >= 2 * AHEAD:
            prefetch(text + source_of(suffixes[rank - 2 * AHEAD]))
            if sparse:
                prefetch(cursors + text[source_of(suffixes[rank - AHEAD])])
        entry = suffixes[rank]
        if final:
            suffixes[rank] = entry & INT32_MAX
        else:
            suffixes[gathered - 1] = entry & INT32_MAX
            gathered -= entry < 0
        if entry > 0:
            start = entry - 1
            symbol = text[start]
            cursors[symbol] -= 1
            suffixes[cursors[symbol]] = start | <i32>(text[start - (start > 0)] > symbol) << 31


cdef inline bint is_lms(const Symbol* text, i64 position, int* s_type) noexcept nogil:
    """Whether a position is LMS, for a walk backwards.

    `s_type` comes in as this position's type, and leaves as that of the one before it.
    """
    cdef int was_s_type = s_type[0]
    s_type[0] = text[position - 1] < <i64>text[position] + was_s_type
    return was_s_type > s_type[0]


cdef void sort_lms_substrings(
    const Symbol* text, i64 size, i32* suffixes, Buckets* buckets
) noexcept nogil:
    """Sort the LMS substrings, and leave their positions in order at the end of the array."""
    cdef i32* cursors = rewind(buckets, text, size, True)
    cdef i64 position
    cdef int s_type = 0, found
    memset(suffixes, 0, size * sizeof(i32))
    for position in reversed(range(1, size)):
        found = is_lms(text, position, &s_type)
        # This symbol's bucket has an empty entry left, so a zero can be written without a branch.
        suffixes[cursors[text[position]] - 1] = position & -found
        cursors[text[position]] -= found
    induce_l_type(text, size, suffixes, buckets, False)
    induce_s_type(text, size, suffixes, buckets, False)


cdef inline bint same_symbols(const Symbol* one, const Symbol* other, i64 count) noexcept nogil:
    cdef i64 index
    for index in range(count):
        if one[index] != other[index]:
            return False
    return True


cdef bint break_ties(const Symbol* text, i64 size, i32* ordered, i64 lms_count) noexcept nogil:
    """Finish sorting the LMS suffixes by insertion, or return False if that takes long.

    Either way they stay in their substrings' order.
    """
    cdef i64 rank, place, length, most, position, other, allowance = min(size, FIRST_COMPARISONS)
    for rank in range(1, lms_count):
        if rank + AHEAD < lms_count:
            prefetch(text + ordered[rank + AHEAD])
        position, place, allowance = ordered[rank], rank, allowance + COMPARISONS
        while place:
            other, length = ordered[place - 1], 0
            most = size - max(position, other)
            while length < most and text[position + length] == text[other + length]:
                length += 1
            allowance -= length + 1
            if allowance < 0:
                return False
            if other > position if length == most else (
                text[other + length] < text[position + length]
            ):
                break
            ordered[place - 1], ordered[place] = position, other
            place -= 1
    return True


cdef i64 name_lms_substrings(
    const Symbol* text, i64 size, i32* suffixes, i64 lms_count
) noexcept nogil:
    """Name the sorted LMS substrings by their ranks, and return how many are distinct.

    The name of the one at p, counted from 1, is left in entry p / 2.
    """
    cdef const i32* ordered = suffixes + size - lms_count
    cdef i64 position, rank, end = size + 1, previous = 0, names = 0
    cdef i32 length, previous_length = 0, pending = 0
    cdef int s_type = 0, found
    for position in reversed(range(1, size)):
        found = is_lms(text, position, &s_type)
        # Of two neighbours at most one is an LMS position.
        pending = (0 if position & 1 else pending) | (end - position) & -found
        suffixes[position >> 1] = pending
        end = position if found else end
    for rank in range(lms_count):
        if rank + AHEAD < lms_count:
            prefetch(text + ordered[rank + AHEAD])
            prefetch(suffixes + (ordered[rank + AHEAD] >> 1))
        position = ordered[rank]
        length = suffixes[position >> 1]
        # The last substring runs past the end, and is like no other.
        names += not (
            length == previous_length
            and max(position, previous) + length < size
            and same_symbols(text + position, text + previous, length + 1)
        )
        suffixes[position >> 1] = names
        previous, previous_length = position, length
    return names


cdef int sort_reduced(i32* text, i64 size, i64 alphabet, i32* suffixes) except -1 nogil:
    """Sort the suffixes of the reduced text, which may be overwritten.

    All memory between the suffixes and the text is spare.
    """
    cdef i64 position, spare = text - suffixes - size
    if alphabet > 256:
        return sort_suffixes(<const i32*>text, size, alphabet, suffixes, spare)
    # As bytes, more of it stays in the cache.
    for position in range(size):
        (<u8*>text)[position] = text[position]
    return sort_suffixes(<const u8*>text, size, alphabet, suffixes, spare)


cdef i64 list_lms_positions(const Symbol* text, i64 size, i32* end) noexcept nogil:
    """List the LMS positions in the entries before `end`, and return how many they are.

    One more entry before those may be written.
    """
    cdef i32* first = end
    cdef i64 position
    cdef int s_type = 0
    for position in reversed(range(1, size)):
        (first - 1)[0] = position
        first -= is_lms(text, position, &s_type)
    return end - first


cdef i64 name_by_sorting(
    const Symbol* text, i64 size, i64 alphabet, i32* suffixes, i64 spare, i64 lms_count
) except -1 nogil:
    """Make the reduced text by induced sorting, and return how many names it has.

    It returns 0 if breaking ties was enough. The LMS suffixes are then in order at the array's
    start.
    """
    cdef Buckets buckets
    open_buckets(&buckets, text, size, alphabet, suffixes + size, spare)
    sort_lms_substrings(text, size, suffixes, &buckets)
    free(buckets.allocation)
    if break_ties(text, size, suffixes + size - lms_count, lms_count):
        memmove(suffixes, suffixes + size - lms_count, lms_count * sizeof(i32))
        return 0
    cdef i64 names = name_lms_substrings(text, size, suffixes, lms_count), position = 0, index = 0
    cdef i32* reduced = suffixes + size + spare - lms_count
    while index < lms_count:
        reduced[index] = suffixes[position] - 1
        index += suffixes[position] != 0
        position += 1
    return names


cdef i64 order_lms_suffixes(
    const Symbol* text, i64 size, i64 alphabet, i32* suffixes, i64 spare
) except -1 nogil:
    """Put the LMS suffixes in order at the start of the array, and return how many they are."""
    cdef i64 lms_count = list_lms_positions(text, size, suffixes + size + spare), index
    if not lms_count:
        return 0
    cdef i32* reduced = suffixes + size + spare - lms_count
    cdef i64 names = name_by_table(text, size, reduced, lms_count, suffixes) or name_by_sorting(
        text, size, alphabet, suffixes, spare, lms_count
    )
    if not names:
        return lms_count
    sort_reduced(reduced, lms_count, names, suffixes)
    list_lms_positions(text, size, reduced + lms_count)
    for index in range(lms_count):
        if index + AHEAD < lms_count:
            prefetch(reduced + suffixes[index + AHEAD])
        suffixes[index] = reduced[suffixes[index]]
    return lms_count


cdef void induce_all(
    const Symbol* text, i64 size, i32* suffixes, Buckets* buckets, i64 lms_count
) noexcept nogil:
    cdef i32* cursors = rewind(buckets, text, size, True)
    cdef i64 rank, start
    memset(suffixes + lms_count, 0, (size - lms_count) * sizeof(i32))
    for rank in reversed(range(lms_count)):
        if rank >= AHEAD:
            prefetch(text + suffixes[rank - AHEAD])
        start, suffixes[rank] = suffixes[rank], 0
        cursors[text[start]] -= 1
        suffixes[cursors[text[start]]] = start
    induce_l_type(text, size, suffixes, buckets, True)
    induce_s_type(text, size, suffixes, buckets, True)


cdef int sort_suffixes(
    const Symbol* text, i64 size, i64 alphabet, i32* suffixes, i64 spare
) except -1 nogil:
    if size < 2:
        memset(suffixes, 0, size * sizeof(i32))
        return 0
    cdef Buckets buckets
    cdef i64 lms_count = order_lms_suffixes(text, size, alphabet, suffixes, spare)
    open_buckets(&buckets, text, size, alphabet, suffixes + size, spare)
    induce_all(text, size, suffixes, &buckets, lms_count)
    free(buckets.allocation)
    return 0
