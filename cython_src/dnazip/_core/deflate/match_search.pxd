"""A writer's settings, and its search for the longest match."""

from dnazip._core.base.bits cimport i32, load32, load64, u8, u16, u32

from .chains cimport (
    BATCH, LONG_KEY, PRODUCT, REACH, RING, Chains, catch_up, common_length, earlier, enter,
)
from .symbols cimport LONGEST_MATCH

# How a writer parses. docs/format-gzip.md says who does which.
cdef enum:
    LITERALS, GREEDY, LAZY, WEIGHING, WEIGHING_TWICE, GROWING_BACK, COVERING, SKIPPING, PAIRS
    PARSES

cdef enum:
    WRITER_FIELDS = 14
    DEEPEST = 4096
    LONGEST_RUN = 16 * LONGEST_MATCH  # that ISA-L compares at once
    DEEP = 64  # from this depth on, it pays to keep the chains of long keys


cdef struct Writer:
    u32 parse
    u32 hash
    u32 hash_bits
    u32 depth  # how many candidates a search tries
    u32 nice  # a match this long ends the search
    u32 lazy  # a match this long is taken at once; under SKIPPING, a longer one is not entered
    u32 good  # under SKIPPING, whether the last position of a longer match is entered all the same
    u32 good_depth  # of the search at the next position, after a match of `good` bytes or more
    u32 least  # the shortest match, or 0 if that follows the alphabet
    u32 tail  # the fewest bytes before the stretch's end in which it searches
    u32 reach  # the greatest distance of a chain's first candidate
    u32 chain_reach  # and of the others
    u32 triple_reach  # and of a match of three bytes
    u32 is_primed  # after a flush it starts anew, with all of the window entered


cdef struct Search:
    Writer writer
    const u8* text
    i32 floor  # where the writer's memory starts
    i32 end  # of the stretch
    Chains chains
    Chains triples
    # A shortcut that changes no result: see `search_long_keys`.
    Chains long_keys
    u16 ranks[RING]  # of each position in its chain, modulo 2**16


cdef inline u32 walk_chain(
    const Search* search, i32 at, i32 lowest, u32 best, u32 nice, u32 limit, u32 depth
) noexcept nogil:
    """Find the nearest of the longest matches beyond `best`, which is 2 or more, or give 0."""
    cdef const u8* here = search.text + at
    cdef i32 candidate = earlier(&search.chains, at)
    cdef u32 found = 0, length
    # A longer match must agree in the four bytes up to that which would make it longer.
    cdef const u8* ends = search.text + best - 3
    cdef u32 mask = 0xFFFFFF00U if best == 2 else 0xFFFFFFFFU, wanted = load32(ends + at)
    while True:
        if not (load32(ends + candidate) ^ wanted) & mask:
            length = common_length(here, search.text + candidate, limit)
            if length > best:
                best, found = length, length << 16 | at - candidate
                if length >= nice:
                    return found
                ends, mask = search.text + best - 3, 0xFFFFFFFFU
                wanted = load32(ends + at)
        candidate = earlier(&search.chains, candidate)
        depth -= 1
        if candidate < lowest or not depth:
            return found


cdef inline u32 search_long_keys(
    const Search* search, i32 at, i32 lowest, u32 best, u32 nice, u32 limit, u32 depth
) noexcept nogil:
    """Give the result of `walk_chain`, but try first only the candidates that share a long key.

    DNA has 64 triples, so a writer's chain is mostly of matches too short to win. A candidate's
    rank tells whether the writer would have come as far as that.
    """
    cdef const u8* here = search.text + at
    cdef i32 candidate = earlier(&search.long_keys, at)
    cdef u32 found = 0, length, longest = max(best, <u32>LONG_KEY - 1), tries = depth
    cdef const u8* ends = search.text + longest - 3
    cdef u32 wanted = load32(ends + at)
    while candidate >= lowest:
        if load32(ends + candidate) == wanted:
            length = common_length(here, search.text + candidate, limit)
            if length > longest:
                if <u16>(search.ranks[<u16>at] - search.ranks[<u16>candidate]) > depth:
                    break
                longest, found = length, length << 16 | at - candidate
                if length >= nice:
                    break
                ends = search.text + longest - 3
                wanted = load32(ends + at)
        if not tries:
            if not (load64(here) ^ load64(search.text + candidate)) << 64 - 8 * LONG_KEY and (
                <u16>(search.ranks[<u16>at] - search.ranks[<u16>candidate]) > depth
            ):
                break
            return walk_chain(search, at, lowest, best, nice, limit, depth)  # keys collide
        tries -= 1
        candidate = earlier(&search.long_keys, candidate)
    if found or best >= LONG_KEY - 1:
        return found
    return walk_chain(search, at, lowest, best, LONG_KEY - 1, limit, depth)


cdef inline bint keeps_long_keys(const Writer* writer) noexcept nogil:
    return writer.depth >= DEEP and writer.parse < SKIPPING


cdef inline void enter_batch(Search* search, i32 at) noexcept nogil:
    cdef i32 start = max(at - REACH, search.chains.entered), stop = min(at + BATCH, search.end)
    enter(&search.chains, search.text, start, stop)
    if keeps_long_keys(&search.writer):
        enter(&search.long_keys, search.text, start, stop)
        for at in range(start, stop):
            search.ranks[<u16>at] = search.ranks[<u16>earlier(&search.chains, at)] + 1


cdef inline u32 longest_match(Search* search, i32 at, u32 best, u32 depth) noexcept nogil:
    """Give the match longer than `best` that the writer finds at this position, or 0."""
    cdef const Writer* writer = &search.writer
    cdef i32 left = search.end - at, candidate
    cdef u32 limit = min(left, <i32>LONGEST_MATCH), triple = 0, found
    if left < <i32>writer.tail or limit <= best:
        return 0
    if at >= search.chains.entered:
        enter_batch(search, at)
    # No writer matches the first byte that it saw.
    cdef i32 first_lowest = max(at - <i32>writer.reach, search.floor + 1)
    cdef i32 lowest = max(at - <i32>writer.chain_reach, search.floor + 1)
    if best == 2 and writer.hash == PRODUCT:
        catch_up(&search.triples, search.text, at, search.end)
        candidate, best = earlier(&search.triples, at), 3
        if candidate >= first_lowest and common_length(
            search.text + at, search.text + candidate, 3
        ) == 3:
            triple = 3 << 16 | at - candidate
    candidate = earlier(&search.chains, at)
    if candidate < first_lowest or not depth:
        return triple
    cdef u32 nice = min(writer.nice, limit)
    if keeps_long_keys(writer) and nice >= LONG_KEY and candidate >= lowest:
        found = search_long_keys(search, at, lowest, best, nice, limit, depth)
    else:
        found = walk_chain(search, at, lowest, best, nice, limit, depth)
    return found if found else triple
