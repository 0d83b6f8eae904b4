"""Predict ISA-L's level 3, which finds a match for every position before it chooses any.

It hashes a vector of positions at once, so a position sees no candidate in its own vector. Where
the vectors start depends on the caller's buffers, so the recipe states their *phase* as it changes.
A long match *covers* the positions within it, which may take its rest instead of their own.
"""

from dnazip._core.base.bits cimport i32, u8, u32

from .chains cimport catch_up, common_length, earlier
from .match_search cimport LONGEST_RUN, Search
from .symbols cimport LITERAL, LONGEST_MATCH, distance_of, length_of

cdef enum:
    WIDEST_VECTOR = 16
    LONG_MATCH = 16
    PROVING_TOKENS = 24  # by which phases are compared


cdef struct Cover:
    i32 scanned  # for long matches, of which the last has this end and distance
    i32 end
    u32 distance
    i32 phase


cdef inline u32 glance(Search* search, i32 at, i32 phase) noexcept nogil:
    """Give up to 8 bytes of the match with the last candidate of an earlier vector, or 0."""
    cdef i32 lowest = max(at - <i32>search.writer.reach, search.floor + 1)
    cdef i32 vector = at - (at - phase & search.writer.depth - 1), candidate
    if search.end - at < <i32>search.writer.tail:
        return 0
    catch_up(&search.chains, search.text, at, search.end)
    candidate = earlier(&search.chains, at)
    while candidate >= max(lowest, vector):
        candidate = earlier(&search.chains, candidate)
    if candidate < lowest:
        return 0
    cdef u32 limit = min(search.end - at, 8)
    return common_length(search.text + at, search.text + candidate, limit) << 16 | at - candidate


cdef inline u32 own_match(Search* search, i32 at, i32 phase, i32 most) noexcept nogil:
    """Give the match at a position, extended up to `most`, unless the next has a better one."""
    cdef u32 match = glance(search, at, phase), distance = distance_of(match)
    cdef const u8* here = search.text + at
    if match >> 16 == 8:
        return common_length(here, here - distance, min(search.end - at, most)) << 16 | distance
    if match >> 16 < 4 or glance(search, at + 1, phase) >> 16 > match >> 16:
        return LITERAL
    return match


cdef inline u32 covered_match(Search* search, Cover* cover, i32 at) noexcept nogil:
    """Predict the token at `at`: its own match, or the rest of a long one that covers it."""
    cdef u32 match = LITERAL
    cdef i32 place = max(cover.scanned, at - LONGEST_MATCH)
    while place <= at:
        match = own_match(search, place, cover.phase, LONGEST_RUN)
        if match >> 16 >= LONG_MATCH:
            place = cover.end = place + (match >> 16)
            cover.distance = distance_of(match)
        else:
            place += 1
    cover.scanned = place
    cdef u32 rest = max(cover.end - at, 0)
    if rest:
        match = own_match(search, at, cover.phase, 8) if rest <= 8 else LITERAL
    if rest >= 3 and rest > match >> 16:
        return min(rest, <u32>LONGEST_MATCH) << 16 | cover.distance
    return match


cdef inline int better_phase(
    Search* search, const Cover* before, i32 start, const u32* tokens, i32 count
) noexcept nogil:
    """Give the phase that predicts most of the next tokens, or -1 if none gives the first two."""
    cdef Cover cover
    cdef i32 at, hits, most_hits = 1
    cdef int phase, best = -1
    count = min(count, <i32>PROVING_TOKENS)
    for phase in range(<int>search.writer.depth):
        cover, at, hits = before[0], start, 0
        cover.phase = phase
        while hits < count and covered_match(search, &cover, at) == tokens[hits]:
            at += length_of(tokens[hits])
            hits += 1
        if hits > most_hits:
            best, most_hits = phase, hits
    return best
