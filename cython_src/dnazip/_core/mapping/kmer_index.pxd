"""A hash table from sampled k-mers to their positions in a frozen sequence."""

cimport cython

from dnazip._core.base.bits cimport i64, low_bits, trailing_zeros, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.simd cimport lanes_equal
from dnazip._core.sequence.packed cimport WORD_BASES, reverse_complement, word_at
from dnazip._core.sequence.seeds cimport sampled_kmers

from .strands cimport Strands

cdef enum:
    K = 22
    KMER_LEAD = (WORD_BASES - K) // 2  # `sampled_kmers` tests the centre of a word
    BUCKET_ENTRIES = 10
    BUCKET_LANES = 0x55555
    HIGH_BITS = 3


cdef struct Bucket:
    # One cache line. A tag is 15 bits of the hash and then the strand; 0 marks a free entry.
    u16 tags[BUCKET_ENTRIES]
    u32 high_positions
    u32 positions[BUCKET_ENTRIES]


cdef struct Kmers:
    Bucket* buckets
    u64 count
    int sampling_bits
    int trim  # bases at each end of a k-mer that its hash leaves out, for the sake of noisy reads


cdef struct Seed:
    u32 bucket
    u16 tag
    u16 start  # in its read


@cython.final
cdef class KmerIndex:
    cdef Kmers kmers
    cdef readonly Buffer storage


cdef inline u64 kmer_hash(const u8* packed, i64 start, int trim) noexcept nogil:
    """Hash the k-mer at `start`. Its two strands' hashes differ only in the lowest bit."""
    cdef int bits = 2 * (K - 2 * trim)
    cdef u64 word = word_at(packed, start + trim)
    cdef u64 forward = word & low_bits(bits), reverse = reverse_complement(word) >> 64 - bits
    cdef u64 mixed = (min(forward, reverse) + 1) * 0x9E3779B97F4A7C15ULL
    mixed = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93ULL
    return (mixed ^ mixed >> 32) & ~<u64>1 | (reverse < forward)


cdef inline Seed seed_at(Kmers kmers, const u8* packed, i64 start) noexcept nogil:
    cdef u64 hashed = kmer_hash(packed, start, kmers.trim)
    cdef u16 tag = hashed & 0xFFFF
    return Seed((hashed >> 32) * kmers.count >> 32, tag if tag > 1 else tag + 2, 0)


cdef inline int list_kmers(
    const u8* packed, i64 start, int length, int sampling_bits, u16* starts, int most
) noexcept nogil:
    """List where the sampled k-mers within `length` bases begin, counted from `start`."""
    cdef i64 word = (start - KMER_LEAD) & -4
    cdef int count = 0, first = word + KMER_LEAD - start, last = length - K
    cdef u64 flags
    while first <= last:
        flags = sampled_kmers(packed, word, sampling_bits)
        if first < 0:
            flags &= ~low_bits(-2 * first)
        if last - first < WORD_BASES - 1:
            flags &= low_bits(2 * (last - first + 1))
        while flags and count < most:
            starts[count] = first + (trailing_zeros(flags) >> 1)
            count += 1
            flags &= flags - 1
        word += WORD_BASES
        first += WORD_BASES
    return count


cdef inline u32 entries_of(const Bucket* bucket, u16 tag, bint use_avx2) noexcept nogil:
    """A mask of the entries with this tag on either strand, with the bit for entry n at 2n."""
    return BUCKET_LANES & (
        lanes_equal(bucket.tags, tag, use_avx2) | lanes_equal(bucket.tags, tag ^ 1, use_avx2)
    )


cdef inline i64 position_in(
    const Bucket* bucket, int entry, u16 tag, Strands sequence
) noexcept nogil:
    """An entry's position on the strand that the seed reads; or -1, as a damaged index may give."""
    cdef i64 high = bucket.high_positions >> HIGH_BITS * entry & low_bits(HIGH_BITS)
    cdef i64 position = high << 32 | bucket.positions[entry]
    if position + K > sequence.count:
        return -1
    return position if bucket.tags[entry] == tag else 2 * sequence.count - position - K
