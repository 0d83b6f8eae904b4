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
from dnazip._core.sequence.diagonals cimport Extent, Segment
from dnazip._core.sequence.packed cimport WORD_BASES, mismatch_penalty, reverse_complement, word_at

from .alignments cimport Alignment, Alignments, pointer_price
from .bins cimport MismatchPrices, PriceBin, count_bin_mismatches, price_mismatches, set_bin_prices
from .extension cimport (
    LONGEST_EXTENSION, MAX_SEGMENTS, Extender, allow_indels, describe_quartets, extend,
)
from .scoring cimport (
    BIT, PRICE_BIN_BASES, PRICE_BIN_SHIFT, SPARE_BINS, Block, bin_count, literal_penalty,
)
from .seed_index cimport Hit, candidate_diagonal, distances_of, hit_after

cdef enum:
    MAX_BINS = (2 * LONGEST_EXTENSION >> PRICE_BIN_SHIFT) + 4
    BINS_PER_TRY = 8  # what even a failed extension is worth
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
    int demand  # how much of the present penalty, in 1/64, a candidate must promise to save
    i64 effort  # price bins that may be aligned for each bin passed
    i64 spent
    u16* best_prices  # by bin
    Tried tried[1 << TRIED_BITS]

    const Hit* hit
    const Hit* prefetched
    const Hit* end
    int tries_made
    const Extent* bounds  # of this hit, or of an earlier one
    const Extent* last_bounds

    # The latest alignment.
    Segment segments[2 * MAX_SEGMENTS]
    Segment* first
    Segment* last
    PriceBin bins[MAX_BINS]


cdef inline Tried* tried_slot(Searcher* searcher, i64 diagonal) noexcept nogil:
    return &searcher.tried[<u64>diagonal * 0x9E3779B97F4A7C15ULL >> (64 - TRIED_BITS)]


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
    const u8* bases, i64 source, const u64* words, const int* penalties
) noexcept nogil:
    """The penalty saved over three words. A flank may be lost to an indel, so it can only help."""
    return (
        max(penalties[0] - mismatch_penalty(words[0] ^ word_at(bases, source)), 0)
        + penalties[1] - mismatch_penalty(words[1] ^ word_at(bases, source + WORD_BASES))
        + max(
            penalties[2] - mismatch_penalty(words[2] ^ word_at(bases, source + 2 * WORD_BASES)), 0
        )
    )


cdef inline int best_candidate(Searcher* searcher, const Hit* hit) noexcept nogil:
    """The untried candidate that promises most, or -1 if none promises enough."""
    cdef const Block* block = &searcher.extender.block
    cdef i64 bin_index = ((<i64>hit.position + 8) >> PRICE_BIN_SHIFT) - 2, diagonal
    cdef i64 lead = hit.position - PRICE_BIN_BASES * bin_index
    cdef u64 words[3]
    cdef u64 mirrored[3]
    cdef int penalties[3]
    cdef int mirrored_penalties[3]
    cdef int index, promise, best = -1
    for index in range(3):
        penalties[index] = (
            block.penalties[bin_index + 2 * index] + block.penalties[bin_index + 2 * index + 1]
        )
        mirrored_penalties[2 - index] = penalties[index]
    cdef int needed = 1 + ((penalties[0] + penalties[1] + penalties[2]) * searcher.demand >> 6)
    if penalties[0] + penalties[1] + penalties[2] <= needed:
        return -1
    for index in range(3):
        words[index] = load64(block.bases + 4 * bin_index + 8 * index)
        mirrored[2 - index] = reverse_complement(words[index])
    cdef i64 earlier
    cdef const Tried* tried
    for index in range(hit.forward + hit.reverse):
        earlier = <i64>hit.position - distances_of(hit)[index]
        if index < hit.forward:
            promise = promise_of(block.bases, earlier - lead, words, penalties)
        else:
            promise = promise_of(
                block.bases, earlier + lead - 2 * WORD_BASES, mirrored, mirrored_penalties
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
    searcher.spent += BINS_PER_TRY
    if searcher.first <= searcher.last:
        searcher.spent += (searcher.last.end - searcher.first.start) >> PRICE_BIN_SHIFT
    return gain


cdef inline int substitute(Searcher* searcher, i64 first_bin, i64 bins) noexcept nogil:
    """Return the gain of the latest alignment's best stretch of bins.

    If that pays for the pointer, the stretch becomes what later candidates have to beat.
    """
    cdef u16* best_prices = searcher.best_prices + first_bin
    cdef i64 index, start = 0, best_start = 0, best_end = 0
    cdef int gain = 0, best = 0
    for index in range(bins):
        if gain <= 0:
            gain, start = 0, index
        gain += best_prices[index] - searcher.bins[index].price
        if gain > best:
            best, best_start, best_end = gain, start, index + 1
    if best > pointer_price(searcher.first.start, searcher.first.diagonal) - LEEWAY:
        for index in range(best_start, best_end):
            best_prices[index] = searcher.bins[index].price
            searcher.extender.block.penalties[first_bin + index] = searcher.bins[index].penalty
    return best


cdef inline bint try_candidate(Searcher* searcher, const Hit* hit, int index) noexcept nogil:
    """Align one candidate of a hit, and return whether the alignment is worth keeping."""
    cdef i64 anchor = hit.position + WORD_BASES // 2, diagonal = candidate_diagonal(hit, index)
    while searcher.bounds.end <= anchor and searcher.bounds < searcher.last_bounds:
        searcher.bounds += 1
    searcher.extender.bounds = searcher.bounds[0]
    if align(searcher, anchor, diagonal) < pointer_price(anchor, diagonal) - LEEWAY:
        return False
    cdef i64 first_bin = searcher.first.start >> PRICE_BIN_SHIFT
    cdef i64 bins = bin_count(searcher.last.end) - first_bin
    cdef const Block* block = &searcher.extender.block
    count_bin_mismatches(searcher.bins, bins, block.bases, searcher.first, searcher.last)
    set_bin_prices(searcher.bins, bins, block.literal_prices + first_bin, &mismatch_prices)
    return substitute(searcher, first_bin, bins) > LEAST_GAIN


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
    """Whether the search has spent less than its allowance up to this hit.

    That bounds time and memory on satellites, where every diagonal is nearly as good as the best.
    """
    return searcher.spent < searcher.effort * (
        (searcher.hit.position >> PRICE_BIN_SHIFT) + MAX_BINS
    )


cdef avx2_kernel find_next_avx2(Searcher* searcher) noexcept nogil:
    find_next(searcher)


cdef portable_kernel find_next_portable(Searcher* searcher) noexcept nogil:
    find_next(searcher)


cdef int keep_latest(const Searcher* searcher, Alignments found) except -1 nogil:
    cdef Alignment alignment
    alignment.first_bin = searcher.first.start >> PRICE_BIN_SHIFT
    alignment.end_bin = bin_count(searcher.last.end)
    alignment.first_segment = found.segments.size // sizeof(Segment)
    alignment.first_price = found.prices.size // sizeof(u16)
    alignment.pointer_price = pointer_price(searcher.first.start, searcher.first.diagonal)
    found.segments.append(searcher.first, (searcher.last + 1 - searcher.first) * sizeof(Segment))
    alignment.end_segment = found.segments.size // sizeof(Segment)
    cdef int bins = alignment.end_bin - alignment.first_bin, index
    cdef u16* prices = <u16*>found.prices.extend(bins * sizeof(u16))
    for index in range(bins):
        prices[index] = searcher.bins[index].price
    return found.records.append(&alignment, sizeof(alignment))


@cython.final
cdef class Search:
    """A search that adds to `found` the alignments that the hits of seed indexes lead to."""

    cdef Alignments found
    cdef Buffer best_prices
    cdef Buffer penalties
    cdef Searcher searcher

    def __cinit__(
        self, Alignments found, int tries, int demand, int effort, int longest_indel, int bridges
    ):
        if not (0 <= longest_indel <= 32 and 0 <= bridges <= 8):
            raise ValueError("a search cannot look that far for an indel")
        self.found = found
        self.best_prices = Buffer(found.literal_prices)
        self.penalties = Buffer()
        cdef Searcher* searcher = &self.searcher
        cdef size_t bin_index
        cdef const u16* prices
        cdef u8* penalties
        with nogil:
            self.penalties.resize(self.best_prices.size // sizeof(u16))
            prices, penalties = <u16*>self.best_prices.data, self.penalties.data
            for bin_index in range(self.penalties.size):
                penalties[bin_index] = literal_penalty(prices[bin_index])
            searcher.best_prices = <u16*>self.best_prices.data + SPARE_BINS
            searcher.extender.block = found.block
            searcher.extender.block.penalties = self.penalties.data + SPARE_BINS
            allow_indels(&searcher.extender, longest_indel)
            searcher.extender.bridges = bridges
            searcher.tries, searcher.demand, searcher.effort = tries, demand, effort
            describe_quartets(searcher.extender.quartets)

    def follow(self, Buffer hits, Buffer extents=None):
        """Grow the hits into alignments.

        With `extents`, none leaves the one that its seed is in.
        """
        cdef Searcher* searcher = &self.searcher
        cdef Extent whole = Extent(0, self.found.block.count)
        searcher.bounds = searcher.last_bounds = &whole
        if extents:
            searcher.bounds = <Extent*>extents.data
            searcher.last_bounds = <Extent*>(extents.data + extents.size) - 1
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
