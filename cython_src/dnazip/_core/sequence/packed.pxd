"""Bases packed two bits each: A=0, C=1, G=2, T=3, the first base in the lowest bits.

With these codes the complement is XOR 3, a transition is XOR 2, and the low bit tells a
pyrimidine from a purine. A "word" is the 32 bases of a u64. Positions may be negative.
"""

from dnazip._core.base.bits cimport count_ones, i64, load64, low_bits, store64, swap_bytes, u8, u64

cdef enum:
    WORD_BASES = 32
    # The bases that fit one unaligned 8-byte access wherever they start in a byte.
    STRIDE_BASES = 28
    # The tables of literals switch only between literal bins. Four codons keep the frame.
    LITERAL_BIN_BASES = 12
    LITERAL_BIN_BYTES = 3


cdef inline u64 low_of_each_base() noexcept nogil:
    return 0x5555555555555555ULL


cdef inline size_t packed_size(size_t bases) noexcept nogil:
    return (bases + 3) >> 2


cdef inline size_t whole_bins_size(size_t bases) noexcept nogil:
    return (bases + LITERAL_BIN_BASES - 1) // LITERAL_BIN_BASES * LITERAL_BIN_BYTES


cdef inline int base_at(const u8* packed, i64 position) noexcept nogil:
    return packed[position >> 2] >> 2 * (position & 3) & 3


cdef inline void flip_base(u8* packed, i64 position, int change) noexcept nogil:
    packed[position >> 2] ^= change << 2 * (position & 3)


cdef inline void set_base(u8* packed, i64 position, int base) noexcept nogil:
    flip_base(packed, position, base ^ base_at(packed, position))


cdef inline u64 word_at(const u8* packed, i64 position) noexcept nogil:
    cdef const u8* first = packed + (position >> 2)
    cdef int shift = 2 * (position & 3)
    return load64(first) >> shift | load64(first + 1) << (8 - shift)


cdef inline u64 reverse_bases(u64 word) noexcept nogil:
    cdef u64 nibbles = 0x0F0F0F0F0F0F0F0FULL
    cdef u64 pairs = 0x3333333333333333ULL
    word = swap_bytes(word)
    word = (word >> 4 & nibbles) | (word & nibbles) << 4
    return (word >> 2 & pairs) | (word & pairs) << 2


cdef inline u64 reverse_complement(u64 word) noexcept nogil:
    return ~reverse_bases(word)


cdef inline u64 mismatch_flags(u64 difference) noexcept nogil:
    """The low bit of each base that is not zero in the XOR of two words."""
    return (difference | difference >> 1) & low_of_each_base()


cdef inline int count_mismatches(u64 difference) noexcept nogil:
    return count_ones(mismatch_flags(difference))


cdef inline int count_transversions(u64 difference) noexcept nogil:
    return count_ones(difference & low_of_each_base())


cdef inline int mismatch_penalty(u64 difference) noexcept nogil:
    """The penalty of the XOR of two words: 2 for a transition and 3 for a transversion.

    That is about their ratio in bits.
    """
    return 2 * count_mismatches(difference) + count_transversions(difference)


cdef inline void write_stride(u8* packed, i64 position, u64 bases) noexcept nogil:
    """Write at least STRIDE_BASES bases, keeping those before `position`."""
    cdef u8* first = packed + (position >> 2)
    cdef int shift = 2 * (position & 3)
    store64(first, (first[0] & low_bits(shift)) | bases << shift)


cdef inline void copy_bases(
    u8* target, i64 position, const u8* source, i64 origin, i64 count
) noexcept nogil:
    """Copy between distant places. Up to a word of bases after the copy is overwritten."""
    cdef i64 done = 0
    while done < count:
        write_stride(target, position + done, word_at(source, origin + done))
        done += STRIDE_BASES


cdef inline void clear_after(u8* packed, i64 position) noexcept nogil:
    """Undo what a copy that ended at `position` wrote beyond it."""
    write_stride(packed, position, 0)
    store64(packed + (position >> 2) + 8, 0)
