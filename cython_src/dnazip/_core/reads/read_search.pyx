"""Follow a read's seeds into the consensus, take the best copy, and do the same on either side."""

from libc.string cimport memset

from dnazip._core.base.bits cimport low_bits, magnitude, top_bit, trailing_zeros, u16, u32, u64
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, lanes_equal, portable_kernel
from dnazip._core.sequence.packed cimport STRIDE_BASES, mismatch_flags, word_at
from dnazip._core.sequence.seed_table cimport LINE_ENTRIES, LINE_LANES, TAG_SHIFT, Line, bucket_of

from .consensus cimport NOWHERE, Tail, ahead, distance_between, oriented_after, tail_from, word_from
from .paths cimport distance_along
from .placements cimport FURTHEST_RESUME, Placements, Segment
from .read_chunks cimport (
    BARCODE_BASES, EAGER_SEEDS, SEED_BASES, Chunk, Seed, bases_of, fetch_other_seeds, hash_seed,
    known_of,
)

cdef enum:
    # Prices, in eighths of a bit.
    BIT = 8
    BASE_PRICE = 15
    MISMATCH_PRICE = 28  # besides the logarithm of the matches before it
    END_PRICE = 9 * BIT
    FAR_PRICE = BIT  # besides the logarithm of the consensus's size
    FAVOURITE_PRICE = 14 * BIT
    NEAR_PRICE = 12 * BIT
    JUMP_PRICE = 4 * BIT
    X_DROP = 20 * BIT  # an extension ends when it falls so far below its best
    GOOD_GAIN = 64 * BASE_PRICE  # after which few more seeds will be needed

    SHORTEST_COPY = 6


cdef struct Reach:
    # How far a walk is best taken.
    int length
    int gain
    u32 last_oriented
    int mismatches


cdef struct Copy:
    u32 oriented
    u32 last_oriented
    int start
    int end
    int gain
    int mismatches


cdef struct Gap:
    # A part of the read that has no segments yet.
    int start
    int end
    u32 reached  # the oriented position before it, if that was copied


cdef inline int mismatch_price(int matches) noexcept nogil:
    return MISMATCH_PRICE + BIT * top_bit(<u64>(matches + 1) * (matches + 1)) // 2


cdef inline void explain(Chunk* chunk, int start, int end) noexcept nogil:
    """Mark the seeds within a stretch of at least BARCODE_BASES that has matched."""
    cdef int count
    chunk.barcode_is_explained |= start == 0
    end -= SEED_BASES - 1
    while start < end:
        count = min(end - start, 64 - (start & 63))
        chunk.explained[start >> 6] |= ~<u64>0 >> (64 - count) << (start & 63)
        start += count


cdef inline bint is_explained(const Chunk* chunk, const Seed* seed) noexcept nogil:
    if seed.end == BARCODE_BASES:
        return chunk.barcode_is_explained
    return chunk.explained[seed.start >> 6] >> (seed.start & 63) & 1


cdef inline bint is_in_gap(const Chunk* chunk, Seed* seed, Gap gap) noexcept nogil:
    """Whether its anchor is. It is hashed if so."""
    if seed.end <= gap.start or seed.start >= gap.end:
        return False
    hash_seed(chunk, seed)
    return gap.start <= seed.anchor < gap.end


cdef Reach walk(Searcher* searcher, int strand, int start, int end, u32 oriented) noexcept nogil:
    """Compare one strand of the read from `start` with the consensus from `oriented`."""
    cdef Chunk* chunk = searcher.chunk
    cdef Reach best = Reach(0, -END_PRICE, NOWHERE, 0)
    cdef int done = start, clean_from = start, gain = 0, mismatches = 0, offset, count, here
    cdef u32 last_oriented = NOWHERE
    cdef u64 flags
    cdef Tail tail
    while oriented != NOWHERE and done < end:
        tail = tail_from(searcher.all, oriented)
        count, offset = min(tail.length, end - done), 0
        while offset < count:
            flags = mismatch_flags(
                word_at(bases_of(chunk, strand), done + offset)
                ^ word_from(searcher.all, ahead(oriented, offset))
            ) & word_at(known_of(chunk, strand), done + offset)
            flags &= low_bits(2 * min(count - offset, <int>STRIDE_BASES))
            while flags:
                here = done + offset + (trailing_zeros(flags) >> 1)
                flags &= flags - 1
                gain += BASE_PRICE * (here - clean_from)
                if gain - END_PRICE > best.gain:
                    best = Reach(
                        here - start, gain - END_PRICE,
                        ahead(oriented, here - done - 1) if here > done else last_oriented,
                        mismatches,
                    )
                if strand == 0 and here - clean_from >= BARCODE_BASES:
                    explain(chunk, clean_from, here)
                gain += BASE_PRICE - mismatch_price(here - clean_from)
                clean_from, mismatches = here + 1, mismatches + 1
                if gain < best.gain + END_PRICE - X_DROP:
                    return best
            offset += STRIDE_BASES
        done += count
        last_oriented = ahead(oriented, count - 1)
        oriented = tail.contig.links[oriented & 1] if count == tail.length else 0
    if strand == 0 and BARCODE_BASES <= done - clean_from < chunk.length:
        explain(chunk, clean_from, done)
    gain += BASE_PRICE * (done - clean_from)
    # Backwards, only the gap's start is free; forwards, the read's end and open ends are.
    if done < end if strand else done < chunk.length and oriented != NOWHERE:
        gain -= END_PRICE
    return Reach(done - start, gain, last_oriented, mismatches) if gain >= best.gain else best


cdef inline int pointer_price(
    Searcher* searcher, Placements placements, Gap gap, Copy copy
) noexcept nogil:
    if gap.reached != NOWHERE and not (gap.reached ^ copy.oriented) & 1:
        if magnitude(distance_between(gap.reached, copy.oriented)) < FURTHEST_RESUME:
            return NEAR_PRICE
    if copy.oriented == searcher.favourites[copy.start > 0]:
        return FAVOURITE_PRICE
    if searcher.chunk.mate and distance_along(
        searcher.all, placements.before, copy.oriented, 0
    ) >= 0:
        return NEAR_PRICE
    return FAR_PRICE + BIT * top_bit(searcher.all.size)


cdef inline Copy copy_from(Searcher* searcher, Gap gap, int start, u32 oriented) noexcept nogil:
    cdef Reach reach = walk(searcher, 0, start, gap.end, oriented)
    searcher.spent += 1
    return Copy(
        oriented, reach.last_oriented, start, start + reach.length,
        reach.gain - END_PRICE * (start > gap.start), reach.mismatches,
    )


cdef Copy copy_through(Searcher* searcher, Gap gap, int anchor, u32 oriented) noexcept nogil:
    """Links need not be the same both ways, so the walk back only finds where to start."""
    cdef int length = searcher.chunk.length
    cdef Reach back = walk(searcher, 1, length - 1 - anchor, length - gap.start, oriented ^ 1)
    if back.length == 0:
        searcher.spent += 1
        return Copy(NOWHERE, NOWHERE, 0, 0, 0, 0)
    cdef Copy copy = copy_from(searcher, gap, anchor + 1 - back.length, back.last_oriented ^ 1)
    cdef Copy direct
    if copy.end <= anchor:
        back.length = min(back.length, tail_from(searcher.all, oriented ^ 1).length)
        direct = copy_from(
            searcher, gap, anchor + 1 - back.length, ahead(oriented, 1 - back.length)
        )
        if direct.gain > copy.gain:
            return direct
    return copy


cdef inline bint is_perfect(Copy copy, Gap gap) noexcept nogil:
    return copy.end - copy.start == gap.end - gap.start and copy.mismatches == 0


cdef inline void consider(Copy* best, Copy copy, int price) noexcept nogil:
    copy.gain -= price
    if copy.gain > best.gain and copy.end > copy.start:
        best[0] = copy


cdef inline void try_guess(
    Searcher* searcher, Gap gap, u32 oriented, int price, Copy* best
) noexcept nogil:
    if oriented >> 1 < searcher.all.size and not is_perfect(best[0], gap):
        consider(best, copy_from(searcher, gap, gap.start, oriented), price)


cdef inline Copy best_copy(
    Searcher* searcher, Placements placements, Gap gap, bint use_avx2
) noexcept nogil:
    cdef Copy best = Copy(NOWHERE, NOWHERE, 0, 0, 0, 0), copy
    cdef Seed* seed = searcher.chunk.seeds
    cdef Seed* end = seed + searcher.chunk.seed_count
    cdef const Line* line
    cdef int entry, tries
    cdef u32 oriented, entries
    memset(searcher.chunk.explained, 0, sizeof(searcher.chunk.explained))
    searcher.chunk.barcode_is_explained = False
    if gap.reached != NOWHERE:
        try_guess(searcher, gap, placements.jump_from(gap.reached), JUMP_PRICE, &best)
        if gap.start == 0:
            try_guess(searcher, gap, oriented_after(searcher.all, gap.reached), JUMP_PRICE, &best)
    while seed < end and searcher.spent < searcher.effort and not is_perfect(best, gap):
        if not is_explained(searcher.chunk, seed) and is_in_gap(searcher.chunk, seed, gap):
            if seed >= searcher.chunk.seeds + EAGER_SEEDS and best.gain < GOOD_GAIN:
                fetch_other_seeds(searcher.chunk, searcher.table)
            line, tries = bucket_of(searcher.table, seed.key), searcher.tries
            entries = lanes_equal(line.tags, seed.key >> TAG_SHIFT, use_avx2) & LINE_LANES
            while entries and tries:
                entry, entries = trailing_zeros(entries) >> 1, entries & entries - 1
                oriented = line.positions[entry] ^ seed.flipped
                if oriented >> 1 < searcher.all.size:
                    copy = copy_through(searcher, gap, seed.anchor, oriented)
                    if copy.gain > best.gain:
                        consider(&best, copy, pointer_price(searcher, placements, gap, copy))
                    tries -= 1
        seed += 1
    if best.start > gap.start or best.oriented == NOWHERE:
        if gap.start == 0 or gap.reached != NOWHERE:
            try_guess(searcher, gap, searcher.favourites[gap.start > 0], FAVOURITE_PRICE, &best)
    return best


cdef avx2_kernel best_copy_avx2(
    Copy* copy, Searcher* searcher, Placements placements, Gap gap
) noexcept nogil:
    copy[0] = best_copy(searcher, placements, gap, True)


cdef portable_kernel best_copy_portable(
    Copy* copy, Searcher* searcher, Placements placements, Gap gap
) noexcept nogil:
    copy[0] = best_copy(searcher, placements, gap, False)


cdef inline void add_segment(Searcher* searcher, u32 oriented, int length) noexcept nogil:
    searcher.segments[searcher.count] = Segment(oriented, length)
    searcher.count += 1


cdef void fill_gap(Searcher* searcher, Placements placements, Gap gap) noexcept nogil:
    cdef Copy copy
    while gap.end - gap.start >= SHORTEST_COPY and searcher.spent < searcher.effort:
        if uses_avx2():
            best_copy_avx2(&copy, searcher, placements, gap)
        else:
            best_copy_portable(&copy, searcher, placements, gap)
        if copy.oriented == NOWHERE:
            break
        fill_gap(searcher, placements, Gap(gap.start, copy.start, gap.reached))
        add_segment(searcher, copy.oriented, copy.end - copy.start)
        gap.start, gap.reached = copy.end, copy.last_oriented
    if gap.start < gap.end:
        add_segment(searcher, NOWHERE, gap.end - gap.start)


cdef void find_segments(Searcher* searcher, Placements placements) noexcept nogil:
    searcher.spent = searcher.count = 0
    fill_gap(searcher, placements, Gap(0, searcher.chunk.length, placements.reached))


cdef bint faces_back(const Searcher* searcher) noexcept nogil:
    """Whether the read lies on strand 1, by the seed that was met nearest the consensus's end."""
    cdef const Line* line
    cdef u32 latest = 0
    cdef int index, entry
    cdef Seed* seed
    for index in range(searcher.chunk.seed_count):
        seed = searcher.chunk.seeds + index
        hash_seed(searcher.chunk, seed)
        line = bucket_of(searcher.table, seed.key)
        for entry in range(LINE_ENTRIES):
            if line.tags[entry] == <u16>(seed.key >> TAG_SHIFT):
                latest = max(latest, line.positions[entry] ^ seed.flipped)
                break
    return latest & 1


cdef bint grows_at_the_front(const Searcher* searcher) noexcept nogil:
    """Whether the segments are new bases, and then copies from an open end on."""
    if searcher.count < 2 or searcher.segments[0].oriented != NOWHERE:
        return False
    if searcher.segments[searcher.count - 1].oriented == NOWHERE:
        return False
    return oriented_after(searcher.all, searcher.segments[1].oriented ^ 1) == NOWHERE
