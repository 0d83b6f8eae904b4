"""Which k-mers are sampled as seeds, and their hash."""

from dnazip._core.base.bits cimport i64, load64, u8, u32, u64

from .packed cimport low_of_each_base

cdef enum:
    MAX_SAMPLING_BITS = 8


cdef inline u64 skipping(u64 low, u64 high, int bases) noexcept nogil:
    return low >> 2 * bases | high << (64 - 2 * bases)


cdef inline u64 sampled_kmers(const u8* packed, i64 start, int sampling_bits) noexcept nogil:
    """Flags for about one in 2**sampling_bits of the 32 k-mers (k = 32) that start here.

    The tests are on pairs of bases around the centre, so both strands give the same answer.
    The centre must be a purine and a pyrimidine, which keeps seeds apart. Outer pairs must be
    alike in that, which keeps out the CA and AT repeats that would be all seeds.
    """
    cdef u64 low = load64(packed + start // 4), high = load64(packed + start // 4 + 8)
    cdef u64 flags = low_of_each_base() & ~skipping(low, high, 15) & skipping(low, high, 16)
    cdef int pair
    for pair in range(2, MAX_SAMPLING_BITS):  # a fixed bound, so that it is unrolled
        if pair == sampling_bits:
            break
        flags &= ~(skipping(low, high, 15 - pair) ^ skipping(low, high, 16 + pair))
    return flags


cdef inline u32 key_of(u64 kmer) noexcept nogil:
    """A hash of 31 bits."""
    kmer = (kmer + 1) * 0x9E3779B97F4A7C15ULL
    return (kmer ^ kmer >> 32) * 0xD6E8FEB86659FD93ULL >> 33
