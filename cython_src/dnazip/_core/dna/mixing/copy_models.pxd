"""Sixteen copy (match) models: guesses at where the bases come from, one in each lane.

A lane's score is a decaying sum of its hits and misses. Below zero the lane is free. Copies are
taken up, mended after an indel and read ahead once every STEP bases.
"""

from dnazip._core.base.bits cimport (
    count_ones, i16, i32, i64, leading_zeros, trailing_zeros, u8, u16, u32, u64,
)
from dnazip._core.base.simd cimport (
    LANES, i16x16, i16x16_above, i16x16_equal, i16x16_of, lanes_above, lanes_equal, lowest_lane,
    pair_products, sum_lanes, u32x8,
)
from dnazip._core.sequence.diagonals cimport is_reverse, source_position, source_word
from dnazip._core.sequence.packed cimport count_mismatches, count_transversions, word_at

cdef enum:
    STEP = 4
    HIT = 64
    TRANSITION = -38
    TRANSVERSION = -96
    TOP_SCORE = 2800
    MAX_PENALTY = 40  # for mismatches in the last 32 bases, of a copy that is taken up
    # So far back must a source lie for all that is read about it to be known.
    NEAREST_FORWARD = 16
    NEAREST_REVERSE = 72
    FARTHEST_SHIFT = 8
    MENDING_MATCH = 4
    MENDING_PRICE = 256


cdef union Lanes:
    i16 lane[LANES]
    i16x16 all
    u32x8 pairs


cdef struct Copies:
    Lanes scores
    Lanes ahead  # the next bases, the first one lowest
    Lanes misses  # a bit for each of the last 16 bases, the latest lowest
    Lanes recent  # misses among the last 8
    i64 diagonals[LANES]
    const u8* bases
    i64 lowest_source


cdef struct Votes:
    int best  # the lane with the highest score, or -1 if all are free
    int active
    i32 of[4]


cdef inline u32 lanes_in_use(const Copies* copies, bint use_avx2) noexcept nogil:
    """A mask of the lanes that follow a copy, with the bit for lane n at 2n."""
    return lanes_above(copies.scores.lane, -1, use_avx2) & 0x55555555


cdef inline int first_lowest(const Lanes* lanes, bint use_avx2) noexcept nogil:
    return trailing_zeros(
        lanes_equal(<u16*>lanes.lane, lowest_lane(lanes.lane, use_avx2), use_avx2)
    ) >> 1


cdef inline bint may_copy(const Copies* copies, i64 position, i64 diagonal) noexcept nogil:
    cdef i64 source = source_position(position + diagonal)
    cdef int nearest = NEAREST_REVERSE if is_reverse(diagonal) else NEAREST_FORWARD
    return copies.lowest_source <= source <= position - nearest


cdef inline bint is_followed(const Copies* copies, i64 diagonal) noexcept nogil:
    cdef int lane, found = 0
    for lane in range(LANES):
        found |= copies.diagonals[lane] == diagonal
    return found


cdef inline void take_up(
    Copies* copies, i64 diagonal, int score, u16 misses, bint forced, bint use_avx2
) noexcept nogil:
    """Follow a diagonal in place of the lowest score, if this one is higher or it is forced."""
    cdef Lanes raised
    raised.all = copies.scores.all + i16x16_of(1)
    cdef int lane = first_lowest(&raised, use_avx2)
    if (forced or score > copies.scores.lane[lane]) and not is_followed(copies, diagonal):
        copies.diagonals[lane], copies.scores.lane[lane] = diagonal, min(score, <int>TOP_SCORE)
        copies.misses.lane[lane], copies.recent.lane[lane] = misses, count_ones(misses & 255)


cdef inline int score_of(u64 sixteen_differences) noexcept nogil:
    return (
        16 * HIT + (TRANSITION - HIT) * count_mismatches(sixteen_differences)
        + (TRANSVERSION - TRANSITION) * count_transversions(sixteen_differences)
    )


cdef inline void consider(
    Copies* copies, i64 position, u64 before, i64 diagonal, bint use_avx2
) noexcept nogil:
    """Score a copy by the last 64 bases, as if it had been followed all along."""
    if not may_copy(copies, position, diagonal):
        return
    cdef u64 near = before ^ source_word(copies.bases, position + diagonal - 32)
    if 2 * count_mismatches(near) + count_transversions(near) > MAX_PENALTY:
        return
    cdef u64 far = word_at(copies.bases, position - 64) ^ source_word(
        copies.bases, position + diagonal - 64
    )
    # The weights, in 1/256, are about how far `pass_base` would have decayed each 16 bases.
    cdef int score = (
        215 * score_of(near >> 32) + 147 * score_of(<u32>near)
        + 100 * score_of(far >> 32) + 69 * score_of(<u32>far)
    ) >> 8
    if score < 0 or is_followed(copies, diagonal):
        return
    cdef u16 misses = 0
    cdef int index
    for index in range(16):
        misses |= (near >> 62 - 2 * index & 3 != 0) << index
    take_up(copies, diagonal, score, misses, False, use_avx2)


cdef inline void mend(
    Copies* copies, int lane, i64 position, u64 before, bint use_avx2
) noexcept nogil:
    """Try the nearby diagonal on which most of the latest bases match. Short shifts go first."""
    cdef i64 diagonal = copies.diagonals[lane]
    cdef u64 around = source_word(copies.bases, position + diagonal - 16 - FARTHEST_SHIFT)
    cdef int shift, matched, merit, best = 0
    for shift in range(2 * FARTHEST_SHIFT + 1):
        matched = leading_zeros(around >> 2 * shift << 32 ^ before | <u64>1 << 31) >> 1
        merit = 2 * matched - (abs(shift - FARTHEST_SHIFT) > 1) - (abs(shift - FARTHEST_SHIFT) > 3)
        best = max(best, merit << 10 | matched << 5 | shift)
    cdef u16 misses = copies.misses.lane[lane], undone = misses & ((1 << (best >> 5 & 31)) - 1)
    diagonal += (best & 31) - FARTHEST_SHIFT
    if best >> 10 >= 2 * MENDING_MATCH - 2 and count_ones(undone) >= 2:
        if may_copy(copies, position, diagonal):
            take_up(
                copies, diagonal,
                copies.scores.lane[lane] + 2 * HIT * count_ones(undone) - MENDING_PRICE,
                misses ^ undone, False, use_avx2,
            )


cdef inline void review(Copies* copies, i64 position, u64 before, bint use_avx2) noexcept nogil:
    """Free the lanes that are spent, and mend those that have begun to miss."""
    cdef int lane
    for lane in range(LANES):
        if copies.diagonals[lane] and (
            copies.scores.lane[lane] < 0 or not may_copy(copies, position, copies.diagonals[lane])
        ):
            copies.diagonals[lane], copies.scores.lane[lane] = 0, -1
    cdef u32 failing = lanes_above(copies.recent.lane, 2, use_avx2) & lanes_in_use(copies, use_avx2)
    while failing:
        mend(copies, trailing_zeros(failing) >> 1, position, before, use_avx2)
        failing &= failing - 1


cdef inline void read_ahead(Copies* copies, i64 position, bint use_avx2) noexcept nogil:
    cdef u32 lanes = lanes_in_use(copies, use_avx2)
    cdef int lane
    while lanes:
        lane = trailing_zeros(lanes) >> 1
        copies.ahead.lane[lane] = <i16>source_word(copies.bases, position + copies.diagonals[lane])
        lanes &= lanes - 1


cdef inline void hold_vote(const Copies* copies, Votes* votes, bint use_avx2) noexcept nogil:
    """Add up the copies' votes for each base, and find the best copy.

    A vote grows with the score, falls with recent misses, and fades behind the best.
    """
    cdef Lanes deficits, weights, sure
    cdef u32x8 products[4]
    cdef int base
    votes.best, votes.active = -1, count_ones(lanes_in_use(copies, use_avx2))
    if not votes.active:
        return
    deficits.all = i16x16_of(TOP_SCORE) - copies.scores.all
    votes.best = first_lowest(&deficits, use_avx2)
    cdef i16x16 near = i16x16_of(127) - (deficits.all - i16x16_of(deficits.lane[votes.best]) >> 5)
    near = near * near >> 7
    near = (near * near >> 7) & i16x16_above(copies.scores.all, i16x16_of(-1))
    sure.all = (copies.scores.all >> 5) + i16x16_of(40) - copies.recent.all * i16x16_of(8)
    sure.all = (sure.all & i16x16_above(sure.all, i16x16_of(0))) + i16x16_of(1)
    for base in range(4):
        weights.all = near & i16x16_equal(copies.ahead.all & i16x16_of(3), i16x16_of(base))
        products[base] = pair_products(weights.pairs, sure.pairs, use_avx2)
    sum_lanes(votes.of, products, use_avx2)


cdef inline void pass_base(Copies* copies, int base) noexcept nogil:
    """Score every copy on the base just coded, and move them all on by one."""
    cdef i16x16 change = (copies.ahead.all ^ i16x16_of(base)) & i16x16_of(3)
    cdef i16x16 missed = i16x16_above(change, i16x16_of(0)), scores = copies.scores.all
    scores += (
        i16x16_of(HIT) + (missed & i16x16_of(TRANSITION - HIT))
        + (change & i16x16_of(1)) * i16x16_of(TRANSVERSION - TRANSITION)
        - (scores * i16x16_of(3) >> 7)
    )
    # A score that is or was negative becomes -1, so a free lane stays free.
    copies.scores.all = scores | (scores | copies.scores.all) >> 15
    copies.recent.all -= missed + (copies.misses.all >> 7 & i16x16_of(1))
    copies.misses.all = copies.misses.all + copies.misses.all - missed
    copies.ahead.all >>= 2
