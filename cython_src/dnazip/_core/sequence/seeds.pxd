"""Which k-mers are sampled as seeds, and their hash."""

from dnazip._core.base.bits cimport i64, load64, low_bits, trailing_zeros, u8, u32, u64

from .packed cimport WORD_BASES, low_of_each_base

cdef enum:
    MAX_SAMPLING_BITS = 8
    LISTED_WORDS = 128
    MOST_LISTED = 32 * LISTED_WORDS  # k-mers that `list_sampled` goes through at once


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


cdef inline int list_sampled(
    const u8* packed, i64 start, i64 end, int sampling_bits, u32* offsets
) noexcept nogil:
    """List the offsets from `start` of the k-mers that `sampled_kmers` flags, and count them.

    One test at a time goes over all words, which the compiler turns into vectors.
    """
    cdef u64 flags[LISTED_WORDS]
    cdef const u8* first = packed + start // 4
    cdef int words = (end - start + WORD_BASES - 1) // WORD_BASES, word, pair, count = 0, _
    cdef u64 low, high, left
    for word in range(words):
        flags[word] = sampled_kmers(first + 8 * word, 0, 2)
    for pair in range(2, sampling_bits):
        for word in range(words):
            low, high = load64(first + 8 * word), load64(first + 8 * word + 8)
            flags[word] &= ~(skipping(low, high, 15 - pair) ^ skipping(low, high, 16 + pair))
    if (end - start) % WORD_BASES:
        flags[words - 1] &= low_bits(2 * ((end - start) % WORD_BASES))
    for word in range(words):
        left = flags[word]
        while True:
            # A few are taken blindly, since a test for each would be mispredicted.
            for _ in range(3):
                offsets[count] = WORD_BASES * word + (trailing_zeros(left | <u64>1 << 63) >> 1)
                count += left != 0
                left &= left - 1
            if not left:
                break
    return count


cdef inline u32 key_of(u64 kmer) noexcept nogil:
    """Hash a k-mer to 31 bits."""
    kmer = (kmer + 1) * 0x9E3779B97F4A7C15ULL
    return (kmer ^ kmer >> 32) * 0xD6E8FEB86659FD93ULL >> 33
