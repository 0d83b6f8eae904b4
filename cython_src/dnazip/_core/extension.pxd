"""Grow a seed into an alignment: along its diagonal while that gains, then across an indel.

    target  ACGTTGCAAGCT--AGGCTTACGGATC      two segments; the second has a diagonal
    source  ACGTCGCAAGCTGAAGGCTTATGGATC      two higher, and each has one transition

Everything here works in either direction; `step` is +1 or -1 and a position is a boundary.
"""

from .bits cimport count_ones, i64, low_bits, magnitude, top_bit, u8, u64
from .diagonals cimport Extent, Segment, difference_at, extent_of, source_word
from .packed cimport WORD_BASES, count_mismatches, reverse_bases, word_at
from .scoring cimport BIT, TILE_SHIFT, Block, count_flaws
from .tune cimport TUNE

cdef enum:
    MAX_SEGMENTS = 1024  # in each direction
    LONGEST_EXTENSION = 1 << 16
    # Gains at a divergence of one in five, since ends and indels are found where a copy fades.
    MATCH_GAIN = 25
    TRANSITION_GAIN = -17
    TRANSVERSION_GAIN = -41


cdef struct Quartet:
    # The gain of four bases, and of their best prefix.
    signed short gain
    signed char best_gain
    u8 best_length


cdef struct Extender:
    Block block
    Quartet quartets[256]  # by the XOR of target and source
    int longest_indel
    int bridges  # how many times to look further on for the diagonal that was lost


cdef struct Run:
    i64 length
    int gain


cdef struct Landing:
    i64 position
    i64 diagonal
    int price  # zero if there is none


cdef inline void describe_quartets(Quartet* quartets) noexcept nogil:
    cdef int difference, place, change
    cdef Quartet* quartet
    for difference in range(256):
        quartet = quartets + difference
        quartet[0] = Quartet(0, 0, 0)
        for place in range(4):
            change = difference >> 2 * place & 3
            quartet.gain += (
                MATCH_GAIN if change == 0 else TRANSITION_GAIN if change == 2 else TRANSVERSION_GAIN
            )
            if quartet.gain > quartet.best_gain:
                quartet.best_gain, quartet.best_length = quartet.gain, place + 1


cdef inline i64 word_start(i64 position, int step) noexcept nogil:
    return position if step > 0 else position - WORD_BASES


cdef inline i64 room_along(const Block* block, i64 position, i64 diagonal, int step) noexcept nogil:
    cdef Extent extent = extent_of(diagonal, block.reach, block.count)
    if not extent.start <= position <= extent.end:
        return 0
    return extent.end - position if step > 0 else position - extent.start


cdef inline Run run_along(
    const Extender* extender, i64 position, i64 diagonal, int step, i64 room, int* lag
) noexcept nogil:
    """The best stretch of at most `room` bases from here. `lag` tracks how far the alignment has
    fallen behind the best copies so far; there is no use in following a loser."""
    cdef Run best = Run(0, 0)
    cdef i64 length = 0, start, tile
    cdef int gain = 0, index
    cdef u64 difference
    cdef const Quartet* quartet
    while length < room and gain > best.gain - TUNE("XD", 10) * BIT and lag[0] < TUNE("LAG", 40):
        start = word_start(position + step * length, step)
        difference = difference_at(extender.block.bases, start, diagonal)
        tile = (start + 8) >> TILE_SHIFT
        lag[0] = max(
            lag[0] + count_flaws(difference)
            - extender.block.flaws[tile] - extender.block.flaws[tile + 1],
            0,
        )
        if step < 0:
            difference = reverse_bases(difference)
        if room - length < WORD_BASES:
            difference |= ~low_bits(2 * (room - length))
        if difference == 0:
            gain += WORD_BASES * MATCH_GAIN
            length += WORD_BASES
            if gain > best.gain:
                best = Run(length, gain)
            continue
        for index in range(WORD_BASES // 4):
            quartet = &extender.quartets[difference >> 8 * index & 255]
            if gain + quartet.best_gain > best.gain:
                best = Run(length + quartet.best_length, gain + quartet.best_gain)
            gain += quartet.gain
            length += 4
    return best


cdef inline int indel_price(i64 shift) noexcept nogil:
    return TUNE("IND", 8) * BIT + (2 * BIT * top_bit(magnitude(shift)) if shift else 0)


cdef inline int probe_flaws(u64 difference, int step) noexcept nogil:
    """The nearer half counts double, because the next indel may spoil the further one."""
    return count_flaws(difference) + count_flaws(difference << 32 if step > 0 else difference >> 32)


cdef inline Landing find_landing(
    const Extender* extender, i64 position, i64 diagonal, int step
) noexcept nogil:
    """The best way to go on from here after a deletion, an insertion or neither."""
    cdef const u8* bases = extender.block.bases
    cdef i64 start = word_start(position, step)
    cdef u64 target = word_at(bases, start), source = source_word(bases, start + diagonal)
    cdef int length, handicap
    # Flaws above, the length and whether it is an insertion below: the least is the best.
    cdef int best = probe_flaws(target ^ source, step) << 8
    for length in range(1, extender.longest_indel + 1):
        handicap = (TUNE("HC", 3) * top_bit(length) << 8) + 2 * length
        best = min(
            best,
            handicap + (
                probe_flaws(target ^ source_word(bases, start + diagonal + step * length), step) << 8
            ),
            handicap + 1 + (probe_flaws(word_at(bases, start + step * length) ^ source, step) << 8),
        )
    if best >> 8 > TUNE("LAND", 66):
        return Landing(0, 0, 0)
    length = best >> 1 & 127
    if best & 1:
        return Landing(position + step * length, diagonal - step * length, indel_price(length))
    return Landing(position, diagonal + step * length, indel_price(length))


cdef inline Landing find_way_on(
    const Extender* extender, i64 position, i64 diagonal, int step
) noexcept nogil:
    cdef Landing landing = Landing(0, 0, 0)
    cdef int bridge, lag = 0
    cdef i64 beyond, room
    for bridge in range(extender.bridges + 1):
        beyond = position + step * TUNE("BR", 16) * bridge
        if room_along(&extender.block, beyond, diagonal, step) < WORD_BASES:
            break
        landing = find_landing(extender, beyond, diagonal, step)
        if landing.price and bridge:
            room = min(
                magnitude(beyond - position),
                room_along(&extender.block, landing.position, landing.diagonal, -step),
            )
            landing.position -= step * run_along(
                extender, landing.position, landing.diagonal, -step, room, &lag
            ).length
            landing.price += TUNE("BP", 8) * BIT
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
    cdef Run run
    while count < MAX_SEGMENTS:
        room = min(
            room_along(&extender.block, landing.position, landing.diagonal, step),
            LONGEST_EXTENSION - magnitude(landing.position - anchor),
        )
        run = run_along(extender, landing.position, landing.diagonal, step, room, &lag)
        end = landing.position + step * run.length
        if run.length:
            segments[step * count] = Segment(
                min(landing.position, end), max(landing.position, end), landing.diagonal
            )
            count += 1
        elif landing.price:
            break
        total += run.gain - landing.price
        if total > best_total:
            best_total, best_count = total, count
        if total < best_total - TUNE("XG", 24) * BIT or run.length >= room or lag >= TUNE("LAG", 40):
            break
        landing = find_way_on(extender, end, landing.diagonal, step)
        if not landing.price:
            break
    gain[0] += best_total
    return best_count
