"""Grow a seed into an alignment: ungapped X-drop extension, then across an indel, and so on.

    target  ACGTTGCAAGCT--AGGCTTACGGATC      two segments; the second has a diagonal
    source  ACGTCGCAAGCTGAAGGCTTATGGATC      two higher, and each has one transition

Everything here works in either direction; `step` is +1 or -1 and a position is a boundary.
"""

from dnazip._core.base.bits cimport i64, low_bits, magnitude, top_bit, u8, u32, u64
from dnazip._core.sequence.diagonals cimport Extent, Segment, difference_at, extent_of, source_word
from dnazip._core.sequence.packed cimport WORD_BASES, mismatch_penalty, reverse_bases

from .scoring cimport BIT, PRICE_BIN_SHIFT, Block

cdef enum:
    MAX_SEGMENTS = 1024  # in each direction
    LONGEST_EXTENSION = 1 << 16
    # Gains at a divergence of one in five, since ends and indels are found where a copy fades.
    MATCH_GAIN = 25
    TRANSITION_GAIN = -17
    TRANSVERSION_GAIN = -41
    # How far below its best gain a segment, or a whole alignment, may fall before it ends.
    UNGAPPED_X_DROP = 12 * BIT
    GAPPED_X_DROP = 24 * BIT
    LONGEST_LAG = 56  # in mismatch penalty
    WORST_LANDING = 68  # the penalty of a probe; unrelated bases have 96
    HALF_WORD = WORD_BASES // 2
    BRIDGE_BASES = 12
    BRIDGE_PRICE = 8 * BIT


cdef struct Quartet:
    # What four bases add to an alignment. `peak` is the gain of their best prefix, times 256, plus
    # its length, so that one maximum finds both.
    int gain
    int peak


cdef struct Extender:
    Block block
    Extent bounds  # within the block
    Quartet quartets[256]  # by the XOR of target and source
    u32 longest_indel
    u32 handicaps[WORD_BASES]  # of each length of an indel, from 1
    int bridges  # how many times to look further on for the diagonal that was lost


cdef struct Ungapped:
    i64 length
    int gain
    int lag  # the penalty by which the alignment has fallen behind the best copies so far


cdef struct Landing:
    # Where an alignment resumes after an indel.
    i64 position
    i64 diagonal
    int price  # zero if there is none


cdef inline void describe_quartets(Quartet* quartets) noexcept nogil:
    cdef int difference, place, change
    cdef Quartet* quartet
    for difference in range(256):
        quartet = quartets + difference
        quartet[0] = Quartet(0, 0)
        for place in range(4):
            change = difference >> 2 * place & 3
            quartet.gain += (
                MATCH_GAIN if change == 0 else TRANSITION_GAIN if change == 2 else TRANSVERSION_GAIN
            )
            quartet.peak = max(quartet.peak, quartet.gain * 256 + place + 1)


cdef inline void allow_indels(Extender* extender, u32 longest) noexcept nogil:
    cdef u32 length
    extender.longest_indel = longest
    for length in range(1, WORD_BASES + 1):
        extender.handicaps[length - 1] = (
            (3 * top_bit(length) << 8) + 2 * length if length <= longest else 1 << 20
        )


cdef inline i64 word_start(i64 position, int step) noexcept nogil:
    return position if step > 0 else position - WORD_BASES


cdef inline i64 room_along(
    const Extender* extender, i64 position, i64 diagonal, int step
) noexcept nogil:
    """How many bases a copy on this diagonal may run from `position`, in the direction `step`."""
    cdef Extent extent = extent_of(diagonal, extender.block.reach, extender.block.count)
    extent = Extent(max(extent.start, extender.bounds.start), min(extent.end, extender.bounds.end))
    if not extent.start <= position <= extent.end:
        return 0
    return extent.end - position if step > 0 else position - extent.start


cdef inline Ungapped extend_ungapped(
    const Extender* extender, i64 position, i64 diagonal, int step, i64 room, int lag
) noexcept nogil:
    """The best stretch of at most `room` bases from here, unless it loses to another copy."""
    cdef Ungapped best = Ungapped(0, 0, lag)
    cdef i64 length = 0, start, bin_index
    cdef int gain = 0, index, peak, total
    cdef u64 difference
    cdef const Quartet* quartet
    while length < room and gain > best.gain - UNGAPPED_X_DROP and best.lag < LONGEST_LAG:
        start = word_start(position + step * length, step)
        difference = difference_at(extender.block.bases, start, diagonal)
        if step < 0:
            difference = reverse_bases(difference)
        if room - length < WORD_BASES:
            difference |= ~low_bits(2 * (room - length))
        peak = WORD_BASES * MATCH_GAIN << 8 | WORD_BASES
        total = WORD_BASES * MATCH_GAIN
        if difference:
            peak = total = 0
            for index in range(WORD_BASES // 4):
                quartet = &extender.quartets[difference >> 8 * index & 255]
                peak = max(peak, total * 256 + quartet.peak + 4 * index)
                total += quartet.gain
        if peak >> 8 > best.gain - gain:
            best = Ungapped(length + (peak & 255), gain + (peak >> 8), lag)
        bin_index = (start + 8) >> PRICE_BIN_SHIFT
        lag += (
            mismatch_penalty(difference)
            - extender.block.penalties[bin_index] - extender.block.penalties[bin_index + 1]
        )
        lag = max(lag, 0)
        gain += total
        length += WORD_BASES
    return best


cdef inline int indel_price(i64 shift) noexcept nogil:
    return 8 * BIT + (2 * BIT * top_bit(magnitude(shift)) if shift else 0)


cdef inline u32 pair_penalties(u32 difference) noexcept nogil:
    """The mismatch penalty of every two bases, in their four bits."""
    difference |= (difference & 0x55555555U) << 1
    return (difference & 0x33333333U) + (difference >> 2 & 0x33333333U)


cdef inline u32 probe_penalty(u32 near, u32 far) noexcept nogil:
    """The mismatch penalty of 32 bases, from the XORs of their nearer and further halves.

    The nearer counts double, because the next indel may spoil the further one. Compilers can turn
    this into vectors, which have no count of ones.
    """
    near = pair_penalties(near)
    far = pair_penalties(far) + near
    cdef u32 nibbles = 0x0F0F0F0FU
    return (
        (near & nibbles) + (near >> 4 & nibbles) + (far & nibbles) + (far >> 4 & nibbles)
    ) * 0x01010101U >> 24


cdef inline u32 shifted_penalty(u64 still, u64 moving, u32 next_half, u32 bases) noexcept nogil:
    """The `probe_penalty` of `still` against `moving`, once that has skipped 1 to 16 bases."""
    cdef u32 low = moving, high = moving >> 32, down = 2 * bases - 1, up = 32 - 2 * bases
    return probe_penalty(
        <u32>still ^ (low >> 1 >> down | high << up),
        <u32>(still >> 32) ^ (high >> 1 >> down | next_half << up),
    )


cdef inline u64 word_towards(const u8* bases, i64 source, int step) noexcept nogil:
    """The 32 bases on one side of a boundary, the nearest lowest."""
    cdef u64 word = source_word(bases, word_start(source, step))
    return word if step > 0 else reverse_bases(word)


cdef inline Landing find_landing(
    const Extender* extender, i64 position, i64 diagonal, int step
) noexcept nogil:
    """The best way to go on from here after a deletion, an insertion or neither."""
    cdef const u8* bases = extender.block.bases
    cdef i64 further = position + step * WORD_BASES
    cdef u64 target = word_towards(bases, position, step)
    cdef u64 source = word_towards(bases, position + diagonal, step)
    cdef u64 next_target = word_towards(bases, further, step), later_target = target
    cdef u64 next_source = word_towards(bases, further + diagonal, step), later_source = source
    cdef u32 length, skipped = 0, deletion, insertion, handicap
    # The penalty above, the length and whether it is an insertion below: the least is the best.
    cdef u32 best = probe_penalty(target ^ source, (target ^ source) >> 32) << 8
    while skipped < extender.longest_indel:
        for length in range(min((extender.longest_indel - skipped + 7) & -8, <u32>HALF_WORD)):
            handicap = extender.handicaps[<size_t>skipped + length]
            deletion = shifted_penalty(target, later_source, next_source, length + 1) << 8
            insertion = shifted_penalty(source, later_target, next_target, length + 1) << 8 | 1
            best = min(best, min(deletion, insertion) + handicap)
        later_target, next_target = later_target >> 32 | next_target << 32, next_target >> 32
        later_source, next_source = later_source >> 32 | next_source << 32, next_source >> 32
        skipped += HALF_WORD
    if best >> 8 > WORST_LANDING:
        return Landing(0, 0, 0)
    cdef int shift = best >> 1 & 127
    if best & 1:
        return Landing(position + step * shift, diagonal - step * shift, indel_price(shift))
    return Landing(position, diagonal + step * shift, indel_price(shift))


cdef inline Landing find_way_on(
    const Extender* extender, i64 position, i64 diagonal, int step
) noexcept nogil:
    """Find where an alignment resumes: after an indel here, or after up to `bridges` jumps."""
    cdef Landing landing = Landing(0, 0, 0)
    cdef int bridge
    cdef i64 beyond, room
    for bridge in range(extender.bridges + 1):
        beyond = position + step * BRIDGE_BASES * bridge
        if room_along(extender, beyond, diagonal, step) < WORD_BASES:
            break
        landing = find_landing(extender, beyond, diagonal, step)
        if landing.price and bridge:
            room = min(
                magnitude(beyond - position),
                room_along(extender, landing.position, landing.diagonal, -step),
            )
            landing.position -= step * extend_ungapped(
                extender, landing.position, landing.diagonal, -step, room, 0
            ).length
            landing.price += BRIDGE_PRICE
        if landing.price and (bridge or landing.diagonal != diagonal):
            return landing
    return Landing(0, 0, 0)


cdef inline int extend(
    const Extender* extender, i64 anchor, i64 diagonal, int step, Segment* segments, int* gain
) noexcept nogil:
    """Write segments outwards from the anchor; return how many, and add their gain."""
    cdef Landing landing = Landing(anchor, diagonal, 0)
    cdef int count = 0, best_count = 0, total = 0, best_total = 0, lag = 0
    cdef i64 room, end
    cdef Ungapped ungapped
    while count < MAX_SEGMENTS:
        room = min(
            room_along(extender, landing.position, landing.diagonal, step),
            LONGEST_EXTENSION - magnitude(landing.position - anchor),
        )
        ungapped = extend_ungapped(extender, landing.position, landing.diagonal, step, room, lag)
        lag = ungapped.lag
        end = landing.position + step * ungapped.length
        if ungapped.length:
            segments[step * count] = Segment(
                min(landing.position, end), max(landing.position, end), landing.diagonal
            )
            count += 1
        elif landing.price:
            break
        total += ungapped.gain - landing.price
        if total > best_total:
            best_total, best_count = total, count
        if total < best_total - GAPPED_X_DROP or ungapped.length >= room or lag >= LONGEST_LAG:
            break
        landing = find_way_on(extender, end, landing.diagonal, step)
        if not landing.price:
            break
    gain[0] += best_total
    return best_count
