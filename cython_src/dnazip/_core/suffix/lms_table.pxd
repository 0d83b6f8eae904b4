"""Name LMS substrings through a hash table, which needs no sorting of them but the distinct ones.

That pays where few are distinct, as in DNA. The table lies in the suffix array's unused half.
"""

from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy, memset

from dnazip._core.base.bits cimport i32, i64, load64, top_bit, u8, u32, u64

from .symbols cimport Symbol

cdef enum:
    MOST_SLOT_BITS = 20
    SYMBOLS_PER_SLOT = 16
    LONGEST_PROBE = 64
    # It gives up once more than so many are distinct, and one in so many of those seen.
    FREE_SUBSTRINGS = 1 << 15
    SEEN_PER_DISTINCT = 6


cdef struct Substring:
    u64 head  # its first bytes
    const u8* start
    u32 length  # in symbols, with the LMS one that ends it
    u32 number  # in order of appearance; the first is the one that ends the text


cdef inline int compare_substrings(
    const Substring* one, const Substring* other, const Symbol* first, const Symbol* second
) noexcept nogil:
    """Order two LMS substrings as their suffixes are ordered.

    Where one ends inside the other, it has an S-type suffix and the other an L-type one.
    """
    cdef u32 index
    for index in range(min(one.length, other.length)):
        if first[index] != second[index]:
            return -1 if first[index] < second[index] else 1
    if not (one.number and other.number):
        return (other.number == 0) - (one.number == 0)
    return (one.length < other.length) - (one.length > other.length)


cdef inline int compare_of_bytes(const void* left, const void* right) noexcept nogil:
    cdef const Substring* one = <const Substring*>left
    cdef const Substring* other = <const Substring*>right
    return compare_substrings(one, other, one.start, other.start)


cdef inline int compare_of_integers(const void* left, const void* right) noexcept nogil:
    cdef const Substring* one = <const Substring*>left
    cdef const Substring* other = <const Substring*>right
    return compare_substrings(one, other, <const i32*>one.start, <const i32*>other.start)


cdef inline u64 head_of(const u8* start, size_t size, const u8* end) noexcept nogil:
    cdef u64 head = 0
    if end - start >= 8:
        return load64(start) & ~<u64>0 >> 64 - 8 * min(size, <size_t>8)
    memcpy(&head, start, size)
    return head


cdef inline u64 hash_of(const u8* start, size_t size, u64 head) noexcept nogil:
    cdef u64 mixed = (head + size) * 0x9E3779B97F4A7C15ULL
    while size > 8:
        mixed = (mixed ^ mixed >> 32 ^ load64(start + size - 8)) * 0xD6E8FEB86659FD93ULL
        size -= 8
    return mixed


cdef inline i64 name_by_table(
    const Symbol* text, i64 size, i32* positions, i64 count, i32* scratch
) noexcept nogil:
    """Replace the LMS positions by the ranks of their substrings, and return how many differ.

    0 if too many do, which also spoils the positions. `scratch` has `size` / 2 entries.
    """
    if size < 2 * SYMBOLS_PER_SLOT:
        return 0
    cdef int bits = min(top_bit(size // SYMBOLS_PER_SLOT), <int>MOST_SLOT_BITS), probes
    cdef u32* slots = <u32*>scratch
    cdef Substring* found = <Substring*>((<size_t>(slots + (1 << bits)) + 7) & -8)
    cdef const u8* end = <const u8*>(text + size)
    cdef const u8* start
    cdef const Substring* known
    cdef i64 index, seen, distinct = 1, following = positions[count - 1]
    cdef u32 slot, length
    cdef size_t extent
    cdef u64 head
    memset(slots, 0, sizeof(u32) << bits)
    found[0] = Substring(0, <u8*>(text + following), size - following, 0)
    positions[count - 1] = 0
    for index in reversed(range(count - 1)):
        start, length = <u8*>(text + positions[index]), following - positions[index] + 1
        following, extent = positions[index], length * sizeof(Symbol)
        head = head_of(start, extent, end)
        slot, probes = hash_of(start, extent, head) >> 64 - bits, 0
        while slots[slot]:
            known = found + slots[slot]
            if known.head == head and known.length == length:
                if extent <= 8 or memcmp(known.start, start, extent) == 0:
                    break
            slot, probes = (slot + 1) & (1 << bits) - 1, probes + 1
        if probes > LONGEST_PROBE:
            return 0
        if not slots[slot]:
            seen = count - index
            if distinct >= min(1 << bits - 1, FREE_SUBSTRINGS + seen // SEEN_PER_DISTINCT):
                return 0
            found[distinct], slots[slot] = Substring(head, start, length, distinct), distinct
            distinct += 1
        positions[index] = slots[slot]
    if Symbol is u8:
        qsort(found, distinct, sizeof(Substring), compare_of_bytes)
    else:
        qsort(found, distinct, sizeof(Substring), compare_of_integers)
    for index in range(distinct):
        slots[found[index].number] = index
    for index in range(count):
        positions[index] = slots[positions[index]]
    return distinct
