"""Rank each seed's candidates, extend the promising ones, and keep those that gain.

The gain is that of Lonardi's "Off-line Data Compression by Textual Substitution", with estimated
bits for lengths: what the bases cost now, less their cost as a copy, less the pointer.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load64, prefetch, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.sequence.diagonals cimport Segment, diagonal_to
from dnazip._core.sequence.packed cimport WORD_BASES, mismatch_penalty, reverse_complement, word_at
from dnazip._core.sequence.seeds cimport Hit, distances_of, hit_after

from .alignments cimport Alignment, Alignments, pointer_price
from .bins cimport MismatchPrices, Tile, price_mismatches, price_tiles, tally_tiles
from .extension cimport LONGEST_EXTENSION, MAX_SEGMENTS, Extender, describe_quartets, extend
from .scoring cimport BIT, SPARE_TILES, TILE_BASES, TILE_SHIFT, Block, literal_flaws, tile_count

cdef enum:
    MAX_TILES = (2 * LONGEST_EXTENSION >> TILE_SHIFT) + 4
    TILES_PER_TRY = 8  # what even a failed extension is worth
    TRIED_BITS = 12
    CANDIDATES_AHEAD = 24
    LEEWAY = 10 * BIT  # off a pointer's price, since a shift may do instead
    LEAST_GAIN = 8 * BIT

cdef MismatchPrices mismatch_prices
price_mismatches(&mismatch_prices)


cdef struct Tried:
    # A diagonal that is not worth extending again before `end`.
    i64 diagonal
    i64 end


cdef struct Searcher:
    Extender extender
    int tries  # candidates extended for one seed
    int demand  # the share of the present flaws, in 1/64, that a candidate must promise to save
    i64 effort  # tiles that may be aligned for each tile passed
    i64 spent
    u16* best_prices  # by tile
    Tried tried[1 << TRIED_BITS]

    const Hit* hit
    const Hit* prefetched
    const Hit* end
    int tries_made

    # The latest alignment.
    Segment segments[2 * MAX_SEGMENTS]
    Segment* first
    Segment* last
    Tile tiles[MAX_TILES]


cdef inline Tried* tried_slot(Searcher* searcher, i64 diagonal) noexcept nogil:
    return &searcher.tried[<u64>diagonal * 0x9E3779B97F4A7C15ULL >> (64 - TRIED_BITS)]


cdef inline i64 candidate_diagonal(const Hit* hit, int index) noexcept nogil:
    cdef i64 earlier = <i64>hit.position - distances_of(hit)[index]
    if index < hit.forward:
        return diagonal_to(hit.position, earlier, False)
    return diagonal_to(hit.position, earlier + WORD_BASES - 1, True)


cdef inline void prefetch_candidates(Searcher* searcher) noexcept nogil:
    cdef const Hit* hit = searcher.prefetched
    cdef const u8* source
    cdef int index
    while hit < searcher.end and <u32*>hit < <u32*>hit_after(searcher.hit) + CANDIDATES_AHEAD:
        for index in range(hit.forward + hit.reverse):
            source = searcher.extender.block.bases + (
                <i64>hit.position - distances_of(hit)[index] >> 2
            )
            prefetch(source - 10)
            prefetch(source + 18)
        hit = hit_after(hit)
    searcher.prefetched = hit


cdef inline int promise_of(
    const u8* bases, i64 source, const u64* words, const int* flaws
) noexcept nogil:
    """The flaws saved over three words. A flank may be lost to an indel, so it can only help."""
    return (
        max(flaws[0] - mismatch_penalty(words[0] ^ word_at(bases, source)), 0)
        + flaws[1] - mismatch_penalty(words[1] ^ word_at(bases, source + WORD_BASES))
        + max(flaws[2] - mismatch_penalty(words[2] ^ word_at(bases, source + 2 * WORD_BASES)), 0)
    )


cdef inline int best_candidate(Searcher* searcher, const Hit* hit) noexcept nogil:
    """The untried candidate that promises most, or -1 if none promises enough."""
    cdef const Block* block = &searcher.extender.block
    cdef i64 tile = ((<i64>hit.position + 8) >> TILE_SHIFT) - 2, diagonal
    cdef i64 lead = hit.position - TILE_BASES * tile
    cdef u64 words[3]
    cdef u64 mirrored[3]
    cdef int flaws[3]
    cdef int mirrored_flaws[3]
    cdef int index, promise, best = -1
    for index in range(3):
        flaws[index] = block.flaws[tile + 2 * index] + block.flaws[tile + 2 * index + 1]
        mirrored_flaws[2 - index] = flaws[index]
    cdef int needed = 1 + ((flaws[0] + flaws[1] + flaws[2]) * searcher.demand >> 6)
    if flaws[0] + flaws[1] + flaws[2] <= needed:
        return -1
    for index in range(3):
        words[index] = load64(block.bases + 4 * tile + 8 * index)
        mirrored[2 - index] = reverse_complement(words[index])
    cdef i64 earlier
    cdef const Tried* tried
    for index in range(hit.forward + hit.reverse):
        earlier = <i64>hit.position - distances_of(hit)[index]
        if index < hit.forward:
            promise = promise_of(block.bases, earlier - lead, words, flaws)
        else:
            promise = promise_of(
                block.bases, earlier + lead - 2 * WORD_BASES, mirrored, mirrored_flaws
            )
        if promise > needed:
            diagonal = candidate_diagonal(hit, index)
            tried = tried_slot(searcher, diagonal)
            if tried.diagonal != diagonal or tried.end < hit.position + WORD_BASES // 2:
                needed, best = promise, index
    return best


cdef inline int align(Searcher* searcher, i64 anchor, i64 diagonal) noexcept nogil:
    """Make the alignment through the anchor the latest, and return a rough gain."""
    cdef Segment* middle = searcher.segments + MAX_SEGMENTS
    cdef int gain = 0
    searcher.last = middle - 1 + extend(&searcher.extender, anchor, diagonal, 1, middle, &gain)
    searcher.first = middle - extend(&searcher.extender, anchor, diagonal, -1, middle - 1, &gain)
    tried_slot(searcher, diagonal)[0] = Tried(diagonal, anchor + WORD_BASES)
    cdef const Segment* segment = middle
    while segment <= searcher.last:
        tried_slot(searcher, segment.diagonal)[0] = Tried(segment.diagonal, segment.end + 8)
        segment += 1
    searcher.spent += TILES_PER_TRY
    if searcher.first <= searcher.last:
        searcher.spent += (searcher.last.end - searcher.first.start) >> TILE_SHIFT
    return gain


cdef inline int substitute(Searcher* searcher, i64 first_tile, i64 tiles) noexcept nogil:
    """Return the gain of the latest alignment's best stretch. If that pays for the pointer, the
    stretch becomes what later candidates have to beat."""
    cdef u16* best_prices = searcher.best_prices + first_tile
    cdef i64 index, start = 0, best_start = 0, best_end = 0
    cdef int gain = 0, best = 0
    for index in range(tiles):
        if gain <= 0:
            gain, start = 0, index
        gain += best_prices[index] - searcher.tiles[index].price
        if gain > best:
            best, best_start, best_end = gain, start, index + 1
    if best > pointer_price(searcher.first.start, searcher.first.diagonal) - LEEWAY:
        for index in range(best_start, best_end):
            best_prices[index] = searcher.tiles[index].price
            searcher.extender.block.flaws[first_tile + index] = searcher.tiles[index].flaws
    return best


cdef inline bint try_candidate(Searcher* searcher, const Hit* hit, int index) noexcept nogil:
    """Whether its alignment is worth keeping."""
    cdef i64 anchor = hit.position + WORD_BASES // 2, diagonal = candidate_diagonal(hit, index)
    if align(searcher, anchor, diagonal) < pointer_price(anchor, diagonal) - LEEWAY:
        return False
    cdef i64 first_tile = searcher.first.start >> TILE_SHIFT
    cdef i64 tiles = tile_count(searcher.last.end) - first_tile
    cdef const Block* block = &searcher.extender.block
    tally_tiles(searcher.tiles, tiles, block.bases, searcher.first, searcher.last)
    price_tiles(searcher.tiles, tiles, block.literal_prices + first_tile, &mismatch_prices)
    return substitute(searcher, first_tile, tiles) > LEAST_GAIN


cdef inline void find_next(Searcher* searcher) noexcept nogil:
    """Go through the hits until the latest alignment is worth keeping, or to their end."""
    cdef int index
    while searcher.hit < searcher.end:
        prefetch_candidates(searcher)
        index = -1
        if searcher.tries_made < searcher.tries and within_effort(searcher):
            index = best_candidate(searcher, searcher.hit)
        if index < 0:
            searcher.hit = hit_after(searcher.hit)
            searcher.tries_made = 0
        else:
            searcher.tries_made += 1
            if try_candidate(searcher, searcher.hit, index):
                return


cdef inline bint within_effort(const Searcher* searcher) noexcept nogil:
    """Bounds time and memory on satellites, where every diagonal is nearly as good as the best."""
    return searcher.spent < searcher.effort * ((searcher.hit.position >> TILE_SHIFT) + MAX_TILES)


cdef avx2_kernel find_next_avx2(Searcher* searcher) noexcept nogil:
    find_next(searcher)


cdef portable_kernel find_next_portable(Searcher* searcher) noexcept nogil:
    find_next(searcher)


cdef int keep_latest(const Searcher* searcher, Alignments found) except -1 nogil:
    cdef Alignment alignment
    alignment.first_tile = searcher.first.start >> TILE_SHIFT
    alignment.end_tile = tile_count(searcher.last.end)
    alignment.first_segment = found.segments.size // sizeof(Segment)
    alignment.first_price = found.prices.size // sizeof(u16)
    alignment.pointer_price = pointer_price(searcher.first.start, searcher.first.diagonal)
    found.segments.append(searcher.first, (searcher.last + 1 - searcher.first) * sizeof(Segment))
    alignment.end_segment = found.segments.size // sizeof(Segment)
    cdef int tiles = alignment.end_tile - alignment.first_tile, index
    cdef u16* prices = <u16*>found.prices.extend(tiles * sizeof(u16))
    for index in range(tiles):
        prices[index] = searcher.tiles[index].price
    return found.records.append(&alignment, sizeof(alignment))


@cython.final
cdef class Search:
    """Adds to `found` what the hits of one or more seed indexes lead to."""

    cdef Alignments found
    cdef Buffer best_prices
    cdef Buffer flaws
    cdef Searcher searcher

    def __cinit__(
        self, Alignments found, int tries, int demand, int effort, int longest_indel, int bridges
    ):
        if not (0 <= longest_indel <= 32 and 0 <= bridges <= 8):
            raise ValueError("a search cannot look that far for an indel")
        self.found = found
        self.best_prices = Buffer(found.literal_prices)
        self.flaws = Buffer()
        cdef Searcher* searcher = &self.searcher
        cdef size_t tile
        cdef const u16* prices
        cdef u8* flaws
        with nogil:
            self.flaws.resize(self.best_prices.size // sizeof(u16))
            prices, flaws = <u16*>self.best_prices.data, self.flaws.data
            for tile in range(self.flaws.size):
                flaws[tile] = literal_flaws(prices[tile])
            searcher.best_prices = <u16*>self.best_prices.data + SPARE_TILES
            searcher.extender.block = found.block
            searcher.extender.block.flaws = self.flaws.data + SPARE_TILES
            searcher.extender.longest_indel = longest_indel
            searcher.extender.bridges = bridges
            searcher.tries, searcher.demand, searcher.effort = tries, demand, effort
            describe_quartets(searcher.extender.quartets)

    def follow(self, Buffer hits):
        cdef Searcher* searcher = &self.searcher
        with nogil:
            memset(searcher.tried, 0, sizeof(searcher.tried))
            searcher.hit = searcher.prefetched = <Hit*>hits.data
            searcher.end = <Hit*>(hits.data + hits.size)
            searcher.spent = 0
            while True:
                if uses_avx2():
                    find_next_avx2(searcher)
                else:
                    find_next_portable(searcher)
                if searcher.hit == searcher.end:
                    break
                keep_latest(searcher, self.found)
