"""Fill the index of a frozen sequence. Any thread can sample, and one inserts in each part."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport count_ones, i64, prefetch, trailing_zeros, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, lanes_equal, portable_kernel
from dnazip._core.sequence.seeds cimport MAX_SAMPLING_BITS
from dnazip._core.sequence.window cimport Span

cdef enum:
    KMERS_PER_BUCKET = 7  # on average; a few percent then find theirs full
    MOST_OCCURRENCES = 4  # of one k-mer, so that repeats leave room for their neighbours
    MOST_TRIM = 4
    STRETCH = 4096
    LOOK_AHEAD = 24
    PARTS = 8

PART_COUNT = PARTS
MOST_BASES = <i64>1 << (32 + HIGH_BITS)


cdef struct Occurrence:
    u32 bucket
    u16 tag
    u16 high_position
    u32 position


cdef inline void sample_stretch(
    Kmers kmers, const u8* bases, i64 start, int length, Occurrence** ends
) noexcept nogil:
    """Append the sampled k-mers of a stretch, each to the list for its bucket's part."""
    cdef u64 scale = (<u64>PARTS << 32) // kmers.count
    cdef Occurrence** end
    cdef u16 starts[STRETCH]
    cdef int index, count = list_kmers(bases, start, length, kmers.sampling_bits, starts, STRETCH)
    cdef i64 position
    cdef Seed seed
    for index in range(count):
        position = start + starts[index]
        seed = seed_at(kmers, bases, position)
        end = ends + (seed.bucket * scale >> 32)
        end[0][0] = Occurrence(seed.bucket, seed.tag, position >> 32, <u32>position)
        end[0] += 1


cdef inline void insert_all(
    Kmers kmers, const Occurrence* found, i64 count, bint use_avx2
) noexcept nogil:
    cdef Bucket* bucket
    cdef u32 free
    cdef int entry
    cdef i64 index
    for index in range(count):
        prefetch(kmers.buckets + found[min(index + LOOK_AHEAD, count - 1)].bucket)
        bucket = kmers.buckets + found[index].bucket
        free = lanes_equal(bucket.tags, 0, use_avx2) & BUCKET_LANES
        if free and count_ones(entries_of(bucket, found[index].tag, use_avx2)) < MOST_OCCURRENCES:
            entry = trailing_zeros(free) >> 1
            bucket.tags[entry] = found[index].tag
            bucket.positions[entry] = found[index].position
            bucket.high_positions |= <u32>found[index].high_position << HIGH_BITS * entry


cdef avx2_kernel insert_avx2(Kmers kmers, const Occurrence* found, i64 count) noexcept nogil:
    insert_all(kmers, found, count, True)


cdef portable_kernel insert_portable(
    Kmers kmers, const Occurrence* found, i64 count
) noexcept nogil:
    insert_all(kmers, found, count, False)


def size_for(i64 bases, int sampling_bits):
    """The bytes of an index of so many bases."""
    return ((bases >> sampling_bits) // KMERS_PER_BUCKET + 1) * sizeof(Bucket)


@cython.final
cdef class KmerIndex:
    """An index of the sampled k-mers of a sequence of `bases` bases.

    Unless it is given the storage of another, each of its parts must be cleared before it is used.
    """

    def __cinit__(self, i64 bases, int sampling_bits, Buffer storage=None, int trim=0):
        if not (2 <= sampling_bits <= MAX_SAMPLING_BITS and 0 <= bases <= MOST_BASES):
            raise ValueError("no index has that shape")
        if not 0 <= trim <= MOST_TRIM:
            raise ValueError("no index has such short k-mers")
        cdef size_t size = size_for(bases, sampling_bits)
        if storage is None:
            storage = Buffer()
            storage.resize(size)
        if storage.size != size:
            raise ValueError("an index is not of the size that its bases need")
        self.storage = storage
        self.kmers = Kmers(<Bucket*>storage.data, size // sizeof(Bucket), sampling_bits, trim)

    @property
    def sampling_bits(self):
        return self.kmers.sampling_bits

    def clear(self, int part):
        """Empty one part. Different threads may clear different parts."""
        cdef u64 first = self.kmers.count * (part % PARTS) // PARTS
        cdef u64 end = self.kmers.count * (part % PARTS + 1) // PARTS
        with nogil:
            memset(self.kmers.buckets + first, 0, (end - first) * sizeof(Bucket))

    def sample(self, Span sequence, i64 start, i64 end):
        """The k-mers that start in this range, for each part."""
        cdef list found = [Buffer() for _ in range(PARTS)]
        cdef void* lists[PARTS]
        cdef Occurrence* ends[PARTS]
        cdef int part, length
        start, end = max(start, 0), min(end, sequence.count - K + 1)
        for part in range(PARTS):
            lists[part] = <void*>found[part]
            (<Buffer>lists[part]).room(
                ((max(end - start, 0) >> self.kmers.sampling_bits) // PARTS + STRETCH) * 14
            )
        with nogil:
            while start < end:
                for part in range(PARTS):
                    ends[part] = <Occurrence*>(<Buffer>lists[part]).room(
                        STRETCH * sizeof(Occurrence)
                    )
                length = min(end - start, <i64>STRETCH) + K - 1
                sample_stretch(self.kmers, sequence.bases, start, length, ends)
                for part in range(PARTS):
                    (<Buffer>lists[part]).size = <u8*>ends[part] - (<Buffer>lists[part]).data
                start += STRETCH
        return found

    def insert(self, Buffer sampled):
        """Insert the k-mers that `sample` of this same index gave for one part."""
        cdef i64 count = sampled.size // sizeof(Occurrence)
        with nogil:
            if uses_avx2():
                insert_avx2(self.kmers, <Occurrence*>sampled.data, count)
            else:
                insert_portable(self.kmers, <Occurrence*>sampled.data, count)
