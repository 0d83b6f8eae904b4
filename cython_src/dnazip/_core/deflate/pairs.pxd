"""Predict ISA-L's levels 1 and 2, which keep one candidate for a hash and try two positions a step.

A match of eight bytes at the second position beats a shorter one at the first. Of a match's
positions only the first four become candidates.
"""

from dnazip._core.base.bits cimport i32, u8, u32

from .chains cimport Hash, common_length, hash_at
from .match_search cimport LONGEST_RUN, Search
from .symbols cimport LITERAL, LONGEST_MATCH, WINDOW, distance_of

cdef enum:
    LONG_RUN = 264  # a match from this length on is spelled as several tokens


cdef struct Pairs:
    bint is_second  # of a step's two positions
    i32 run_start
    i32 run_left
    u32 run_distance


cdef inline u32 probe(Search* search, i32 at, u32 key, u32 limit) noexcept nogil:
    """Give the length and distance of the one candidate, whose position ISA-L keeps in 15 bits."""
    cdef i32 distance = (at - max(search.chains.heads[key], search.floor) - 1 & WINDOW - 1) + 1
    cdef const u8* here = search.text + at
    if distance > at - search.floor:
        return 0
    return common_length(here, here - distance, min(limit, <u32>(search.end - at))) << 16 | distance


cdef inline u32 probe_pair(Search* search, Pairs* pairs, i32 at) noexcept nogil:
    if pairs.run_left:
        return min(pairs.run_left, <i32>LONGEST_MATCH) << 16 | pairs.run_distance
    cdef u32 key = hash_at(search.chains.hash, search.text + at)
    cdef u32 match = probe(search, at, key, LONGEST_RUN)
    search.chains.heads[key] = at
    if match >> 16 < 4:
        return LITERAL
    if match >> 16 < 8 and not pairs.is_second:
        key = hash_at(search.chains.hash, search.text + at + 1)
        if probe(search, at + 1, key, 8) >> 16 == 8:
            return LITERAL
    if match >> 16 >= LONG_RUN:
        pairs.run_left, pairs.run_distance, pairs.run_start = match >> 16, distance_of(match), at
    return min(match >> 16, <u32>LONGEST_MATCH) << 16 | distance_of(match)


cdef inline void note(Search* search, i32 start, i32 count, i32 offset) noexcept nogil:
    """Make these positions, plus the offset, the candidates for their hashes."""
    cdef Hash hash = search.chains.hash
    cdef i32 at
    for at in range(start, start + count):
        search.chains.heads[hash_at(hash, search.text + at)] = at + offset


cdef inline void follow_pair(Search* search, Pairs* pairs, i32 at, i32 length) noexcept nogil:
    if not pairs.run_left:
        if length > 1:
            note(search, at + 1, min(length - 1, 3), 0)
    elif at == pairs.run_start:
        if pairs.is_second:
            note(search, at + 1, 2, 1)  # ISA-L is off by one here
        else:
            note(search, at + 1, 3, 0)
        pairs.run_left -= length
    elif pairs.run_left >= LONG_RUN:
        pairs.run_left -= length
    else:
        pairs.run_left = 0
        note(search, at + length - 4, 4, 0)
    pairs.is_second = length == 1 and not pairs.is_second and at > search.floor
