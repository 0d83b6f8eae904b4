"""Find earlier k-mers that resemble a block's k-mers, on either strand.

A spaced seed is a 32-mer seen through a symmetric mask. Where the mask keeps only whether a base
is a purine (R) or a pyrimidine (Y), transitions, the commonest mutations, do not spoil the seed:

    span 8, exact 4      ..ACGTTGCA..  and  ..GCGTTGTA..  are both  RYGTTGYR

The canonical seed, the lesser of the two strands', is hashed, so one look-up serves both. The
hash also chooses one of several parts of the index, which different blocks may use at once.
"""

cimport cython

from dnazip._core.base.bits cimport count_ones, i64, prefetch, trailing_zeros, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, lanes_equal, portable_kernel
from dnazip._core.sequence.diagonals cimport Extent
from dnazip._core.sequence.packed cimport WORD_BASES, packed_size, reverse_complement, word_at
from dnazip._core.sequence.seed_table cimport (
    LINE_ENTRIES, LINE_LANES, TAG_SHIFT, Line, SeedTable, Table, bucket_of, store_entry,
)
from dnazip._core.sequence.seeds cimport MAX_SAMPLING_BITS, MOST_LISTED, key_of, list_sampled
from dnazip._core.sequence.window cimport Span

from .seed_index cimport PART_BITS, PARTS, Hit

cdef enum:
    STRAND_FLAG = 1 << 15
    LOOK_AHEAD = 16
    BATCH = MOST_LISTED
    RARE = 3
    FREE_POSITIONS = 1 << 20

PART_COUNT = PARTS


cdef struct Seed:
    u32 position
    u32 key  # the hash, and the strand in the top bit


cdef struct Batch:
    const Seed* seeds
    const Seed* end
    u32* hits
    size_t filled  # u32 entries of `hits`
    i64 origin
    i64 reach
    bint storing
    int most_alike
    i64 replaced


cdef inline void sample_seeds(
    const u8* packed, i64 start, i64 end, u64 mask, int sampling_bits, Seed** ends
) noexcept nogil:
    """Append the sampled seeds between two positions, each to the list of its part."""
    cdef u32 offsets[MOST_LISTED]
    cdef u64 kmer, forward, reverse
    cdef u32 offset, key, latest = 0, before = 0
    cdef int count = list_sampled(packed, start, end, sampling_bits, offsets)
    for offset in offsets[:count]:
        kmer = word_at(packed, start + offset)
        forward, reverse = kmer & mask, reverse_complement(kmer) & mask
        key = key_of(min(forward, reverse)) | <u32>(reverse < forward) << 31
        ends[key % PARTS][0] = Seed(start + offset, key)
        # The shortest tandem repeats would flood their bucket.
        ends[key % PARTS] += (key != latest) & (key != before)
        before, latest = latest, key


cdef void drop_half(Buffer seeds) noexcept nogil:
    """Drop half of the seeds, chosen by a bit of their keys.

    The rest then last twice as long in a crowded table, and time stays linear in the input.
    """
    cdef Seed* kept = <Seed*>seeds.data
    cdef Seed seed
    for seed in (<Seed*>seeds.data)[:seeds.size // sizeof(Seed)]:
        kept[0] = seed
        kept += seed.key >> 30 & 1
    seeds.size = <u8*>kept - seeds.data


cdef list new_lists(i64 room, void** lists):
    """Make a list with `room` for seeds for each part. `lists` borrows what the result owns."""
    cdef list owned = [Buffer() for _ in range(PARTS)]
    for part in range(PARTS):
        (<Buffer>owned[part]).room((room + BATCH) * sizeof(Seed))
        lists[part] = <void*>owned[part]
    return owned


cdef void store_all(Table table, Buffer seeds) noexcept nogil:
    """Store the seeds in the table, and empty the list."""
    cdef Seed seed
    for seed in (<Seed*>seeds.data)[:seeds.size // sizeof(Seed)]:
        prefetch(bucket_of(table, seed.key))
    for seed in (<Seed*>seeds.data)[:seeds.size // sizeof(Seed)]:
        store_entry(bucket_of(table, seed.key), table.depth, seed.key >> TAG_SHIFT, seed.position)
    seeds.size = 0


cdef inline int list_distances(
    const Line* bucket, int depth, u16 tag, u32 here, u64 furthest, u32* distances, bint use_avx2
) noexcept nogil:
    """List the distances to the bucket's entries with this tag that are in reach; count them."""
    cdef int count = 0, line
    cdef u32 lanes
    for line in range(depth):
        lanes = lanes_equal(bucket[line].tags, tag, use_avx2) & LINE_LANES
        while lanes:
            distances[count] = here - bucket[line].positions[trailing_zeros(lanes) >> 1]
            count += 0 < distances[count] <= furthest
            lanes &= lanes - 1
    return count


cdef inline bint replace_alike(
    Line* line, u16 tag, u32 here, int most_alike, bint use_avx2
) noexcept nogil:
    """Overwrite a seed's oldest entry if it has `most_alike` of them; return whether it had.

    A common seed then pushes out no rarer one.
    """
    cdef u32 lanes = LINE_LANES & (
        lanes_equal(line.tags, tag, use_avx2) | lanes_equal(line.tags, tag ^ STRAND_FLAG, use_avx2)
    )
    if count_ones(lanes) < most_alike:
        return False
    cdef u64 oldest = 0  # its distance, and then its entry
    cdef u32 entry
    while lanes:
        entry = trailing_zeros(lanes) >> 1
        oldest = max(oldest, <u64>(here - line.positions[entry]) << 32 | entry)
        lanes &= lanes - 1
    line.tags[<u32>oldest], line.positions[<u32>oldest] = tag, here
    return True


cdef inline void insert_batch(Table table, Batch* batch, bint use_avx2) noexcept nogil:
    """Look up each seed of a batch on both strands, append its hit, and store it if storing."""
    cdef const Seed* seed = batch.seeds
    cdef u32* hits = batch.hits + batch.filled
    cdef Line* bucket
    cdef int line, forward, reverse
    cdef u16 tag
    cdef u32 here
    cdef i64 furthest, allowance
    while seed < batch.end:
        # The list's margin keeps this read in range, and any key gives a bucket in the table.
        for line in range(table.depth):
            prefetch(bucket_of(table, seed[LOOK_AHEAD].key) + line)
        bucket = bucket_of(table, seed.key)
        tag = seed.key >> TAG_SHIFT
        here = <u32>(batch.origin + seed.position)
        furthest = batch.reach + seed.position
        forward = list_distances(bucket, table.depth, tag, here, furthest, hits + 2, use_avx2)
        reverse = list_distances(
            bucket, table.depth, tag ^ STRAND_FLAG, here, furthest, hits + 2 + forward, use_avx2
        )
        # Where everything repeats, memory is saved by thinning out all but the rare seeds.
        allowance = (<i64>seed.position + FREE_POSITIONS) * (1 + table.depth) // (2 * PARTS)
        if forward + reverse > 0 and (forward + reverse <= RARE or hits - batch.hits < allowance):
            hits[0], hits[1] = seed.position, forward | reverse << 16
            hits += 2 + forward + reverse
        if batch.most_alike and replace_alike(bucket, tag, here, batch.most_alike, use_avx2):
            batch.replaced += 1
        elif batch.storing:
            store_entry(bucket, table.depth, tag, here)
        seed += 1
    batch.filled = hits - batch.hits


cdef avx2_kernel insert_batch_avx2(Table table, Batch* batch) noexcept nogil:
    insert_batch(table, batch, True)


cdef portable_kernel insert_batch_portable(Table table, Batch* batch) noexcept nogil:
    insert_batch(table, batch, False)


@cython.final
cdef class SeedIndex:
    """An index of spaced seeds.

    They span `span` bases, of which the middle `exact` may not differ even by transitions.

    With `most_alike`, which needs a depth of 1, only so many places are kept for one seed.
    """

    cdef u64 mask
    cdef int sampling_bits, most_alike
    cdef list parts

    def __cinit__(
        self, int span, int exact, int sampling_bits, int depth, size_t max_mib, int most_alike=0
    ):
        if not (exact <= span <= WORD_BASES and 2 <= sampling_bits <= MAX_SAMPLING_BITS):
            raise ValueError("no seed has that shape")
        cdef int offset
        cdef u64 kept
        for offset in range(span // 2):
            kept = 3 if offset < exact // 2 else 1
            self.mask |= kept << 2 * (15 - offset) | kept << 2 * (16 + offset)
        self.sampling_bits, self.most_alike = sampling_bits, most_alike
        self.parts = [SeedTable(depth, max_mib, PART_BITS) for _ in range(PARTS)]

    cdef int sample_between(
        self, const u8* packed, i64 start, i64 end, int sampling_bits, void** lists
    ) except -1 nogil:
        cdef Seed* ends[PARTS]
        cdef int part
        while start < end:
            for part in range(PARTS):
                ends[part] = <Seed*>(<Buffer>lists[part]).room(BATCH * sizeof(Seed))
            sample_seeds(packed, start, min(start + BATCH, end), self.mask, sampling_bits, ends)
            for part in range(PARTS):
                (<Buffer>lists[part]).size = <u8*>ends[part] - (<Buffer>lists[part]).data
            start += BATCH
        return 0

    def sample(self, Buffer packed, i64 count, Buffer extents=None, bint halved=False):
        """List a block's seeds for each part: all, or those whose middle is in one of `extents`.

        Any thread may call this.
        """
        if packed.size != packed_size(count):
            raise ValueError("the bases are not as many as stated")
        cdef void* lists[PARTS]
        cdef int bits = min(self.sampling_bits + halved, <int>MAX_SAMPLING_BITS)
        cdef i64 kmers = count - WORD_BASES + 1, half = WORD_BASES // 2, end = 0
        cdef i64 expected = 0 if extents is not None else count * 5 // 4 >> bits
        cdef list seeds = new_lists(expected // PARTS, lists)
        cdef Extent extent
        cdef int part
        with nogil:
            if extents is None:
                self.sample_between(packed.data, 0, kmers, bits, lists)
            else:
                for extent in (<Extent*>extents.data)[:extents.size // sizeof(Extent)]:
                    extent.start = max(extent.start - half + 3, end + 3) & -4
                    end = max(min(extent.end - half, kmers), end)
                    self.sample_between(packed.data, extent.start, end, bits, lists)
            for part in range(PARTS):
                (<Buffer>lists[part]).resize((<Buffer>lists[part]).size)
        return seeds

    def insert_all(self, Span reference):
        """Add the seeds of bases that start the window, and look for none."""
        cdef void* lists[PARTS]
        cdef list _seeds = new_lists(0, lists)
        cdef Table tables[PARTS]
        cdef i64 start = 0, end, kmers = reference.count - WORD_BASES + 1
        cdef SeedTable table
        cdef int part
        for part, table in enumerate(self.parts):
            table.make_room(2 * reference.count >> self.sampling_bits + PART_BITS)
            tables[part] = table.table
        with nogil:
            while start < kmers:
                end = min(start + PARTS * BATCH, kmers)
                self.sample_between(reference.bases, start, end, self.sampling_bits, lists)
                for part in range(PARTS):
                    store_all(tables[part], <Buffer>lists[part])
                start = end

    def insert(self, int part, Buffer seeds, Span span):
        """Add a block's seeds and return their hits. Blocks must come to each part in order."""
        cdef SeedTable table = self.parts[part]
        if table.is_crowded():
            with nogil:
                drop_half(seeds)
        table.make_room(seeds.size // sizeof(Seed))
        return self.find_hits(table, seeds, span, True)

    def look_up(self, list seeds, Span span):
        """The hits of each part's seeds, storing none.

        After `insert_all`, any thread may call it.
        """
        if (<SeedTable>self.parts[0]).storage is None:
            raise ValueError("the index is empty")
        return [self.find_hits(self.parts[part], seeds[part], span, False) for part in range(PARTS)]

    cdef Buffer find_hits(self, SeedTable table, Buffer seeds, Span span, bint storing):
        cdef Buffer hits = Buffer()
        cdef const Seed* end = <Seed*>(seeds.data + seeds.size)
        cdef Batch batch = Batch(
            NULL, <Seed*>seeds.data, NULL, 0, span.origin, span.reach,
            storing, self.most_alike * storing, 0,
        )
        cdef int entries = table.table.depth * LINE_ENTRIES
        with nogil:
            hits.room(2 * seeds.size)
            while batch.end < end:
                batch.seeds = batch.end
                batch.end += min(end - batch.end, <i64>BATCH)
                hits.room(BATCH * (sizeof(Hit) + entries * sizeof(u32)))
                batch.hits = <u32*>hits.data
                if uses_avx2():
                    insert_batch_avx2(table.table, &batch)
                else:
                    insert_batch_portable(table.table, &batch)
                hits.size = batch.filled * sizeof(u32)
        if storing:
            table.inserted -= batch.replaced
        return hits
