"""Find copies among the nearby bases as they are coded, which a decoder can do too.

There are two spaced seeds, both the same on either strand. One has 20 bases and tells only purines
from pyrimidines. The other has 18, of which it ignores every third, where genes differ most.
"""

from libc.string cimport memmove

from dnazip._core.base.bits cimport i64, prefetch, top_bit, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.diagonals cimport diagonal_to
from dnazip._core.sequence.packed cimport reverse_complement
from dnazip._core.sequence.seeds cimport key_of

from .copy_models cimport STEP, Copies, consider

cdef enum:
    KINDS = 2
    DEEPEST = 16
    SEED_BASES = 20
    # Up to so many bases every k-mer is a seed, or every second; beyond, every fourth.
    DENSE_BASES = 3 << 20
    HALF_DENSE_BASES = 6 << 20


cdef struct Waiting:
    u32* bucket
    u32 entry  # twice the end of its k-mer, counted from the first base indexed, plus its strand


cdef struct NearSeeds:
    u32* buckets[KINDS]
    int bits[KINDS]
    u32 latest[KINDS][2]
    int sampling_bits
    i64 first  # the position of the first base that is indexed
    # Their buckets are on their way from memory.
    Waiting waiting[KINDS][STEP]
    int waiting_count[KINDS]


cdef inline int depth_of(int kind) noexcept nogil:
    return 4 if kind else DEEPEST


cdef inline int open_seeds(NearSeeds* seeds, Buffer storage, i64 first, i64 end) except -1 nogil:
    cdef int sampling_bits = (end - first > DENSE_BASES) + (end - first > HALF_DENSE_BASES)
    cdef int size = top_bit((end - first >> sampling_bits) + 1024)
    seeds.first, seeds.sampling_bits = first, sampling_bits
    seeds.bits[0] = min(size - 1, 20 - sampling_bits)
    seeds.bits[1] = min(size + 1, 23 - sampling_bits)
    cdef size_t entries = depth_of(0) << seeds.bits[0]
    storage.append_zeros((entries + (depth_of(1) << seeds.bits[1])) * sizeof(u32))
    seeds.buckets[0], seeds.buckets[1] = <u32*>storage.data, <u32*>storage.data + entries
    return 0


cdef inline void notice(NearSeeds* seeds, i64 end, u64 kmer) noexcept nogil:
    """Queue the seeds of the k-mer that ends at `end`, if it is sampled.

    `kmer` holds its SEED_BASES bases in the low bits.
    """
    cdef u64 centre = kmer >> SEED_BASES - 2 & 5, mask, forward, reverse
    if seeds.sampling_bits == 2 and centre != 4 or seeds.sampling_bits == 1 and centre in (0, 5):
        return
    cdef u64 mirrored = reverse_complement(kmer) >> 64 - 2 * SEED_BASES
    cdef u32 key
    cdef u32* bucket
    cdef int kind
    for kind in range(KINDS):
        mask = 0x33CF3CF3CCULL if kind else 0x5555555555ULL
        forward, reverse = kmer & mask, mirrored & mask
        key = key_of(min(forward, reverse))
        # The shortest tandem repeats would flood their bucket.
        if key != seeds.latest[kind][0] and key != seeds.latest[kind][1]:
            bucket = seeds.buckets[kind] + depth_of(kind) * (key >> 31 - seeds.bits[kind])
            prefetch(bucket)
            seeds.waiting[kind][seeds.waiting_count[kind]] = Waiting(
                bucket, 2 * (end - seeds.first) + (reverse < forward)
            )
            seeds.waiting_count[kind] += 1
        seeds.latest[kind][1], seeds.latest[kind][0] = seeds.latest[kind][0], key


cdef inline void offer(
    const NearSeeds* seeds, Waiting seed, int depth, Copies* copies, i64 position, u64 before,
    bint use_avx2,
) noexcept nogil:
    """Let the copy models consider every earlier place in the seed's bucket."""
    cdef i64 diagonals[DEEPEST]
    cdef i64 end = seeds.first + (seed.entry >> 1), earlier
    cdef int count = 0, index
    cdef bint reverse
    while count < depth and seed.bucket[count]:
        earlier = seeds.first + (seed.bucket[count] >> 1)
        reverse = (seed.bucket[count] ^ seed.entry) & 1
        prefetch(copies.bases + (earlier - 16 >> 2))
        diagonals[count] = diagonal_to(end, earlier - (SEED_BASES + 1) * reverse, reverse)
        count += 1
    for index in range(count):
        consider(copies, position, before, diagonals[index], use_avx2)


cdef inline void step_seeds(
    NearSeeds* seeds, Copies* copies, i64 position, u64 before, bint use_avx2
) noexcept nogil:
    """Offer to `copies`, if given, what the last step's seeds find; then notice this step's."""
    cdef int kind, index
    cdef Waiting seed
    for kind in range(KINDS):
        for index in range(seeds.waiting_count[kind]):
            seed = seeds.waiting[kind][index]
            if copies:
                offer(seeds, seed, depth_of(kind), copies, position, before, use_avx2)
            memmove(seed.bucket + 1, seed.bucket, (depth_of(kind) - 1) * sizeof(u32))
            seed.bucket[0] = seed.entry
        seeds.waiting_count[kind] = 0
    if position - seeds.first >= 32:
        for index in reversed(range(STEP)):
            notice(seeds, position - index, before << 2 * index >> 64 - 2 * SEED_BASES)
