"""Refine match boundaries: move the ends of the chosen segments to where they gain most.

The parse cuts segments at the edges of price bins, so each end is tried up to 16 bases either way.
"""

from dnazip._core.base.bits cimport i64, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.dna.script.script cimport is_indel
from dnazip._core.sequence.diagonals cimport Extent, Segment, difference_at, extent_of
from dnazip._core.sequence.packed cimport WORD_BASES, count_mismatches

from .alignments cimport Alignments
from .scoring cimport BIT, PRICE_BIN_SHIFT, TRANSVERSION_SURCHARGE, Block

cdef enum:
    PLAY = WORD_BASES // 2  # how far an end may move either way
    IMPOSSIBLE = -(1 << 24)
    DEAREST_MISMATCH = 5 * BIT
    CHEAPEST_MISMATCH = 3 * BIT
    ABUTTING_BONUS = 3 * BIT
    INDEL_BONUS = 13 * BIT
    LONGEST_MERGED_GAP = 16


cdef struct Boundary:
    # What moving an end to each of the places from `first` on would gain.
    i64 first
    int gains[WORD_BASES + 1]
    int best


cdef inline void weigh_boundary(
    const Block* block, const Segment* segment, bint is_end, i64 lowest, i64 highest,
    Boundary* boundary,
) noexcept nogil:
    """Find what one end of a segment would gain at each place within PLAY bases of where it is."""
    cdef i64 place = segment.end if is_end else segment.start
    cdef Extent extent = extent_of(segment.diagonal, block.reach, block.count)
    boundary.first = place - PLAY
    # The more faithful the copy is just inside this end, the more a mismatch would cost.
    cdef int nearby = count_mismatches(difference_at(
        block.bases, place - WORD_BASES if is_end else place, segment.diagonal
    ))
    cdef int literal = (
        block.literal_prices[boundary.first >> PRICE_BIN_SHIFT]
        + block.literal_prices[(place + PLAY - 1) >> PRICE_BIN_SHIFT]
    ) >> PRICE_BIN_SHIFT + 1
    cdef int mismatch = max(DEAREST_MISMATCH - 10 * nearby, CHEAPEST_MISMATCH)
    # The gain of copying a base, by its XOR with the source: 0 matches, and 2 is a transition.
    cdef int by_change[4]
    by_change[0] = literal - min(1 + nearby, 6)
    by_change[2] = literal - mismatch
    by_change[1] = by_change[3] = literal - mismatch - TRANSVERSION_SURCHARGE
    cdef u64 difference = difference_at(block.bases, boundary.first, segment.diagonal)
    cdef int index, gain = 0
    lowest = max(lowest, extent.start) - boundary.first
    highest = min(highest, extent.end) - boundary.first
    boundary.best = PLAY
    cdef int best_gain = IMPOSSIBLE
    for index in range(WORD_BASES + 1):
        boundary.gains[index] = gain if lowest <= index <= highest else IMPOSSIBLE
        if boundary.gains[index] > best_gain:
            best_gain, boundary.best = boundary.gains[index], index
        gain += by_change[difference & 3] if is_end else -by_change[difference & 3]
        difference >>= 2


cdef inline void refine_boundary(const Block* block, Segment* left, Segment* right) noexcept nogil:
    """Move the end of `left` and the start of `right` to their best places that do not overlap."""
    cdef Boundary ending, starting
    weigh_boundary(block, left, True, left.start + 1, right.end - 1, &ending)
    weigh_boundary(block, right, False, left.start + 1, right.end - 1, &starting)
    cdef i64 apart = starting.first - ending.first, shift = right.diagonal - left.diagonal
    cdef int best = IMPOSSIBLE, end = ending.best, start = starting.best, index, gain
    cdef i64 partner, literals = 0
    if end <= start + apart:
        best = ending.gains[end] + starting.gains[start]
    else:
        end = start = PLAY
    cdef int bonus = ABUTTING_BONUS
    if is_indel(max(-shift, 0), shift):
        literals, bonus = max(-shift, 0), INDEL_BONUS
    # An indel, or a copy right after another, is cheaper than literals between the two.
    if apart - literals <= WORD_BASES:
        for index in range(WORD_BASES + 1):
            partner = index + literals - apart
            if 0 <= partner <= WORD_BASES:
                gain = ending.gains[index] + starting.gains[partner] + bonus
                if gain > best and gain > IMPOSSIBLE // 2:
                    best, end, start = gain, index, partner
    left.end, right.start = ending.first + end, starting.first + start


cdef size_t merge_neighbours(Segment* segments, size_t count) noexcept nogil:
    """Join close segments on one diagonal, in place, and return how many segments are left.

    A few mismatches cost less than leaving a diagonal and coming back to it.
    """
    cdef size_t kept = 0, index
    for index in range(1, count):
        if (
            segments[index].diagonal == segments[kept].diagonal
            and segments[index].start - segments[kept].end <= LONGEST_MERGED_GAP
        ):
            segments[kept].end = segments[index].end
        else:
            kept += 1
            segments[kept] = segments[index]
    return kept + 1


def refine_boundaries(Alignments found, Buffer chosen):
    cdef Segment* segments = <Segment*>chosen.data
    cdef size_t count = chosen.size // sizeof(Segment), index
    if not count:
        return
    with nogil:
        count = merge_neighbours(segments, count)
        for index in range(1, count):
            refine_boundary(&found.block, segments + index - 1, segments + index)
        chosen.size = count * sizeof(Segment)
