"""Bring two mates together, if that gains more than it costs: mate rescue."""

from dnazip._core.base.bits cimport i64, low_bits, trailing_zeros, u64
from dnazip._core.sequence.packed cimport WORD_BASES, low_of_each_base, mismatch_flags, word_at

from .queries cimport Candidate, Match, Query, improve, no_match
from .strands cimport Strands, fragment_length, word_on

cdef enum:
    LONGEST_FRAGMENT = 1000  # that is searched
    PROBE_BASES = 8
    PROBE_STEP = WORD_BASES - PROBE_BASES + 1
    PROBES = 2


cdef inline bint are_facing(Strands sequence, Match one, Match other) noexcept nogil:
    return one.gain > 0 and other.gain > 0 and (
        0 < fragment_length(sequence, one.at.diagonal, other.at.diagonal) <= 2 * LONGEST_FRAGMENT
    )


cdef inline u64 find_probe(u64 word, u64 probe) noexcept nogil:
    """Flags for the bases of the word at which the probe's first ones occur."""
    cdef u64 differences = 0
    cdef int index
    for index in range(PROBE_BASES):
        differences |= word >> 2 * index ^ (probe >> 2 * index & 3) * low_of_each_base()
    return (mismatch_flags(differences) ^ low_of_each_base()) & low_bits(2 * PROBE_STEP)


cdef inline Match match_facing(Strands sequence, const Query* query, Match mate) noexcept nogil:
    """Search for the query's best match on the other strand, within a fragment of its mate."""
    cdef Match best = no_match()
    cdef bint reverse = not mate.at.reverse
    cdef i64 last = fragment_length(sequence, 0, mate.at.diagonal), position, diagonal
    cdef i64 first = max(last - LONGEST_FRAGMENT, sequence.count * reverse)
    cdef int probe, offset
    cdef u64 bases, found
    if mate.gain <= 0 or query.length < WORD_BASES:
        return best
    last = min(last, sequence.count * (1 + reverse))
    for probe in range(PROBES):
        offset = (query.length - PROBE_BASES) * (2 * probe + 1) // (2 * PROBES + 2)
        bases, position = word_at(query.bases, query.origin + offset), first
        while position < last:
            found = find_probe(word_on(sequence, position, reverse), bases)
            while found:
                diagonal = position + (trailing_zeros(found) >> 1) - offset
                found &= found - 1
                improve(&best, sequence, query, Candidate(diagonal, reverse), 0, query.length)
            position += PROBE_STEP
        if best.gain > query.length:
            break
    return best


cdef inline void rescue(Strands sequence, Query* one, Query* other, int bonus) noexcept nogil:
    """Move one of two mates next to the other, if it gains by that.

    `bonus` is what a pointer saves by being a distance from the mate.
    """
    cdef Match second = match_facing(sequence, other, one.best), first = no_match()
    cdef int second_gain = second.gain + bonus - other.best.gain if second.gain > bonus else 0
    if second_gain < bonus:
        first = match_facing(sequence, one, other.best)
    if first.gain > bonus and first.gain + bonus - one.best.gain > max(second_gain, 0):
        one.best = first
    elif second_gain > 0:
        other.best = second
