"""Fill N runs, and other short exceptions, with the bases that a similar sequence has there.

    earlier   ...GATTACAGGCTTACG...
    this      ...GATTANNNNCTTACG...   is packed as   ...GATTACAGGCTTACG...

A copy then runs straight through, where it would have needed an indel, and so would the next
sequence that copies from this one.
"""

from dnazip._core.base.bits cimport i64, low_bits, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport (
    WORD_BASES, base_at, count_mismatches, packed_size, set_base, word_at,
)

from .other_runs cimport OtherRuns, before_runs, next_run

cdef enum:
    FLANK_BASES = 20
    INDEX_BITS = 20
    INDEX_STEP = 8
    SEARCHED_BASES = 48


cdef inline u64 flank_at(const u8* bases, i64 position) noexcept nogil:
    return word_at(bases, position) & low_bits(2 * FLANK_BASES)


cdef inline u32* slot_of(u32* index, const u8* bases, i64 position) noexcept nogil:
    return index + (flank_at(bases, position) * 0x9E3779B97F4A7C15ULL >> (64 - INDEX_BITS))


cdef i64 distance_to_twin(u32* index, const u8* bases, i64 start) noexcept nogil:
    """How far back the bases before the run last occurred, or 0."""
    cdef i64 position, earlier
    for position in reversed(range(max(start - SEARCHED_BASES, 0), start - FLANK_BASES + 1)):
        earlier = slot_of(index, bases, position)[0]
        if earlier < position and flank_at(bases, earlier) == flank_at(bases, position):
            return position - earlier
    return 0


def fill_n_runs(Buffer packed, Buffer gaps, Buffer lengths, i64 letters, i64 longest_filled):
    """Fill the short runs in place; return whether the bases after most of them bore that out."""
    cdef Buffer storage = Buffer()
    cdef OtherRuns runs = before_runs(gaps, lengths, letters)
    cdef u8* bases = packed.data
    cdef i64 omitted = 0, indexed = 0, filled = 0, confirmed = 0, start, end, distance, position
    with nogil:
        storage.append_zeros(sizeof(u32) << INDEX_BITS)
        while next_run(&runs):
            if runs.end - runs.start > longest_filled:
                omitted += runs.end - runs.start
                continue
            start, end = runs.start - omitted, runs.end - omitted
            if packed_size(end) > packed.size:
                raise ValueError("the bases were packed with another limit")
            while indexed < start - SEARCHED_BASES:
                slot_of(<u32*>storage.data, bases, indexed)[0] = indexed
                indexed += INDEX_STEP
            filled += 1
            distance = distance_to_twin(<u32*>storage.data, bases, start)
            if distance:
                for position in range(start, end):
                    set_base(bases, position, base_at(bases, position - distance))
                confirmed += count_mismatches(
                    word_at(bases, end) ^ word_at(bases, end - distance)
                ) < WORD_BASES // 4
    return 2 * confirmed > filled
