"""Find a read's seeds in the index, and chain those that lie on nearly one diagonal.

A hit at base 300 on diagonal 5004 continues one at base 100 on diagonal 5000, since it drifts by
less than LEAST_DRIFT + 200 / 8. A hit on diagonal 9000 would start a chain of its own.
"""

from dnazip._core.base.bits cimport (
    i32, i64, low_bits, magnitude, prefetch, trailing_zeros, u8, u16, u32,
)
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.kmer_index cimport (
    BUCKET_ENTRIES, K, Bucket, Kmers, Seed, entries_of, list_kmers, position_in, seed_at,
)
from dnazip._core.mapping.strands cimport Strands

cdef enum:
    SEED_STRETCH = 1024  # bases whose buckets are fetched together
    BAND_SHIFT = 8  # chains are looked up by bands of so many diagonals
    BAND_SLOT_BITS = 12
    LEAST_DRIFT = 12  # between the diagonals of two seeds of a chain, and more with their distance
    NO_HIT = -1


cdef struct Hit:
    i64 diagonal
    i32 centre  # of the seed, in its read
    i32 previous  # in its chain


cdef struct Chain:
    i32 score  # about the bases that its seeds cover
    i32 last_hit


cdef struct Chainer:
    Strands target
    Kmers kmers
    int sampling_bits  # of the read's seeds, which may be fewer than those of the index
    Hit* hits
    Chain* chains
    i32 hit_count
    i32 chain_count
    i32 latest[1 << BAND_SLOT_BITS]  # a chain for each band; stale ones do no harm


cdef inline i32* slot_for(Chainer* chainer, i64 diagonal) noexcept nogil:
    return chainer.latest + (diagonal >> BAND_SHIFT & low_bits(BAND_SLOT_BITS))


cdef inline bint continues(const Chainer* chainer, i32 chain, Hit hit) noexcept nogil:
    if chain >= chainer.chain_count:
        return False
    cdef Hit last = chainer.hits[chainer.chains[chain].last_hit]
    cdef i64 distance = hit.centre - last.centre
    return distance > 0 and magnitude(hit.diagonal - last.diagonal) <= LEAST_DRIFT + distance // 8


cdef inline void add_hit(Chainer* chainer, Hit hit) noexcept nogil:
    """Add a hit to the latest chain of one of the two nearest bands, or else start a chain."""
    cdef i64 half_band = 1 << BAND_SHIFT - 1
    cdef i32 chain = slot_for(chainer, hit.diagonal - half_band)[0]
    if not continues(chainer, chain, hit):
        chain = slot_for(chainer, hit.diagonal + half_band)[0]
    if continues(chainer, chain, hit):
        hit.previous = chainer.chains[chain].last_hit
        chainer.chains[chain].score += min(hit.centre - chainer.hits[hit.previous].centre, <i32>K)
    else:
        chain = chainer.chain_count
        chainer.chain_count += 1
        chainer.chains[chain].score = K
    chainer.chains[chain].last_hit = chainer.hit_count
    chainer.hits[chainer.hit_count] = hit
    chainer.hit_count += 1
    slot_for(chainer, hit.diagonal)[0] = chain


cdef inline int chain_seeds(
    Chainer* chainer, Buffer hits, Buffer chains, const u8* bases, i64 start, i32 length,
    bint use_avx2,
) except -1 nogil:
    cdef u16 starts[SEED_STRETCH]
    cdef Seed seeds[SEED_STRETCH]
    cdef const Bucket* bucket
    cdef i32 done = 0, index, count
    cdef i64 position
    cdef u32 entries
    chainer.hit_count = chainer.chain_count = 0
    # However repetitive a read is, it has hardly more hits than half of its bases.
    while done + K <= length and chainer.hit_count <= length // 2:
        count = list_kmers(
            bases, start + done, min(length - done, SEED_STRETCH + K - 1), chainer.sampling_bits,
            starts, SEED_STRETCH,
        )
        for index in range(count):
            seeds[index] = seed_at(chainer.kmers, bases, start + done + starts[index])
            prefetch(chainer.kmers.buckets + seeds[index].bucket)
        hits.size = chainer.hit_count * sizeof(Hit)
        chains.size = chainer.chain_count * sizeof(Chain)
        hits.room(count * BUCKET_ENTRIES * sizeof(Hit))
        chains.room(count * BUCKET_ENTRIES * sizeof(Chain))
        chainer.hits, chainer.chains = <Hit*>hits.data, <Chain*>chains.data
        for index in range(count):
            bucket = chainer.kmers.buckets + seeds[index].bucket
            entries = entries_of(bucket, seeds[index].tag, use_avx2)
            while entries:
                position = position_in(
                    bucket, trailing_zeros(entries) >> 1, seeds[index].tag, chainer.target
                )
                entries &= entries - 1
                if position >= 0:
                    add_hit(chainer, Hit(
                        position - done - starts[index], done + starts[index] + K // 2, NO_HIT
                    ))
        done += SEED_STRETCH
    return 0
