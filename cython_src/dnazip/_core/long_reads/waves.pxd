"""Extend an alignment from a seed, one edit at a time.

Wave d holds, for each diagonal in a band, the furthest base that d edits can reach. The work thus
grows with the edits, and matching bases pass a word at a time. A diagonal counts the target's bases
less the query's, and progress is the sum of the two.

    query    ACG-TACG      wave 0 reaches 3 on diagonal 0;
    target   ACGGTACG      wave 1 deletes a G, and reaches 7 on diagonal 1
"""

from dnazip._core.base.bits cimport i32, i64, leading_zeros, load64, trailing_zeros, u8, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport STRIDE_BASES

from .edits cimport DELETION, INSERTION, SUBSTITUTION

cdef enum:
    MOST_WAVES = 1 << 15  # a longer alignment goes on from another seed
    LAG = 20  # in progress, behind the leader, at which a diagonal leaves the band
    WIDEST_BAND = 96
    FIRST_DROP = 32  # in score, which ends an extension; it grows with the best score
    LAST_DROP = 80
    END_ZONE = WIDEST_BAND // 2 + STRIDE_BASES  # before it, no cell's first word passes an end
    UNREACHED = -(1 << 28)
    PADDING = 2  # unreached cells on both sides of a band


cdef struct Ray:
    # Packed bases from a position on, or backwards from just before it.
    const u8* bases
    i64 origin
    i64 length


cdef struct Reach:
    i32 query
    i32 target
    i32 edits
    i32 score  # progress, less a penalty for each edit


cdef struct Workspace:
    i32* cells  # each is four times the query's bases, plus the edit that led there
    i32* origins  # for each wave, where its diagonal 0 would be among the cells
    i64 work  # the cells that may still be filled
    int penalty


cdef inline int open_workspace(Workspace* space, Buffer storage, int penalty) except -1 nogil:
    """Lay out the waves in `storage`, for the longest extension. Most of it is never touched."""
    cdef size_t cells = MOST_WAVES * (WIDEST_BAND + 3 + 2 * PADDING)
    space.origins = <i32*>storage.room((MOST_WAVES + cells) * sizeof(i32))
    space.cells, space.penalty = space.origins + MOST_WAVES, penalty
    return 0


cdef inline u64 word_along(Ray ray, i64 done, bint backward) noexcept nogil:
    """A word of at least STRIDE_BASES bases, `done` along a ray. Backwards, the next is highest."""
    cdef i64 position = ray.origin - done - 1 if backward else ray.origin + done
    if backward:
        return load64(ray.bases + (position >> 2) - 7) << 2 * (~position & 3)
    return load64(ray.bases + (position >> 2)) >> 2 * (position & 3)


cdef inline i64 matching(
    Ray query, Ray target, i64 done, i64 diagonal, bint backward
) noexcept nogil:
    """How many bases match on a diagonal from `done` on, up to STRIDE_BASES."""
    cdef u64 difference = word_along(query, done, backward) ^ word_along(
        target, done + diagonal, backward
    )
    if backward:
        return leading_zeros(difference | <u64>1 << 63 - 2 * STRIDE_BASES) >> 1
    return trailing_zeros(difference | <u64>1 << 2 * STRIDE_BASES) >> 1


cdef inline i64 slide(Ray query, Ray target, i64 done, i64 diagonal, bint backward) noexcept nogil:
    """Pass all the bases that match on a diagonal, and return the query's position after them."""
    cdef i64 limit = min(query.length, target.length - diagonal), count = STRIDE_BASES
    while count == STRIDE_BASES and done < limit:
        count = matching(query, target, done, diagonal, backward)
        done += count
    return min(done, limit)


cdef inline i64 fill_wave(
    i32* wave, const i32* before, i64 low, i64 high, Ray query, Ray target, bint backward,
    bint is_near_end,
) noexcept nogil:
    """Compute a wave from the last; return the leader's progress * 256 + its place in the band."""
    cdef i64 diagonal, cell, done, count, leader = UNREACHED
    cdef i64 below = before[low - 1] & -4, level = before[low] & -4, above
    for diagonal in range(low, high + 1):
        above = before[diagonal + 1] & -4
        cell = max(level + 4 + SUBSTITUTION, above + 4 + INSERTION, below + DELETION)
        below, level, done = level, above, cell >> 2
        count = STRIDE_BASES if is_near_end else matching(query, target, done, diagonal, backward)
        if count == STRIDE_BASES:
            count = slide(query, target, done, diagonal, backward) - done
        wave[diagonal] = cell + 4 * count
        leader = max(leader, (2 * (done + count) + diagonal) * 256 + (diagonal - low))
    return leader


cdef inline i32 progress_at(const i32* wave, i32 diagonal) noexcept nogil:
    return 2 * (wave[diagonal] >> 2) + diagonal


cdef inline Reach extend(Workspace* space, Ray query, Ray target, bint backward) noexcept nogil:
    """Extend by X-drop, and return the best reach. It stops as soon as either sequence ends."""
    cdef i32 low = 0, high = 0, edits = 0, done, leader, leading = 0
    cdef i64 found
    cdef i32* wave = space.cells + PADDING
    cdef i32* before
    wave[0] = 4 * slide(query, target, 0, 0, backward)
    leader = progress_at(wave, 0)
    cdef Reach best = Reach(0, 0, 0, -1)
    while True:
        space.origins[edits], done = wave - space.cells, wave[leading] >> 2
        if leader - space.penalty * edits > best.score:
            best = Reach(done, done + leading, edits, leader - space.penalty * edits)
        if done == query.length or done + leading == target.length or edits + 1 == MOST_WAVES:
            break
        if best.score - (leader - space.penalty * edits) > min(FIRST_DROP + best.score, LAST_DROP):
            break
        before = wave
        # A wave is at most one diagonal wider on each side than the last, and has PADDING beyond.
        wave += high - low + 2 + 2 * PADDING
        while progress_at(before, low) < leader - LAG or leading - low >= WIDEST_BAND // 2:
            low += 1
        while progress_at(before, high) < leader - LAG or high - leading >= WIDEST_BAND // 2:
            high -= 1
        before[low - 2] = before[low - 1] = before[high + 1] = before[high + 2] = UNREACHED
        low, high, edits = low - 1, high + 1, edits + 1
        space.work -= high - low + 1
        if min(query.length - done, target.length - done - leading) < END_ZONE:
            found = fill_wave(wave, before, low, high, query, target, backward, True)
        else:
            found = fill_wave(wave, before, low, high, query, target, backward, False)
        leader, leading = found >> 8, low + (found & 255)
    return best


cdef inline void trace_back(const Workspace* space, Reach reach, u8* last, int step) noexcept nogil:
    """Write the kinds of the edits from last to first, starting at `last` and moving by `step`."""
    cdef i32 wave, diagonal = reach.target - reach.query
    cdef u8 kind
    for wave in range(reach.edits, 0, -1):
        kind = last[0] = space.cells[space.origins[wave] + diagonal] & 3
        diagonal += <int>(kind == INSERTION) - <int>(kind == DELETION)
        last += step
