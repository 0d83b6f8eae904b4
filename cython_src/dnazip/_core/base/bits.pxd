"""Integer types and word-sized helpers."""

from libc.stdint cimport (
    int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t,
)
from libc.string cimport memcpy

ctypedef uint8_t u8
ctypedef uint16_t u16
ctypedef uint32_t u32
ctypedef uint64_t u64
ctypedef int16_t i16
ctypedef int32_t i32
ctypedef int64_t i64

cdef extern from "platform.h" nogil:
    int count_ones "__builtin_popcountll"(u64 word)
    int trailing_zeros "__builtin_ctzll"(u64 nonzero)
    int leading_zeros "__builtin_clzll"(u64 nonzero)
    u64 swap_bytes "__builtin_bswap64"(u64 word)
    void keep_computed(u32 variable)
    void prefetch "__builtin_prefetch"(const void* address)


cdef inline u32 load16(const u8* source) noexcept nogil:
    cdef u16 word = 0
    memcpy(&word, source, 2)
    return word


cdef inline u32 load32(const u8* source) noexcept nogil:
    cdef u32 word = 0
    memcpy(&word, source, 4)
    return word


cdef inline u64 load64(const u8* source) noexcept nogil:
    cdef u64 word = 0
    memcpy(&word, source, 8)
    return word


cdef inline void store16(u8* target, u16 word) noexcept nogil:
    memcpy(target, &word, 2)


cdef inline void store32(u8* target, u32 word) noexcept nogil:
    memcpy(target, &word, 4)


cdef inline void store64(u8* target, u64 word) noexcept nogil:
    memcpy(target, &word, 8)


cdef inline u64 low_bits(int count) noexcept nogil:
    """A mask of 0 to 63 ones."""
    return (<u64>1 << count) - 1


cdef inline int top_bit(u64 nonzero) noexcept nogil:
    return 63 - leading_zeros(nonzero)


cdef inline i64 magnitude(i64 value) noexcept nogil:
    return -value if value < 0 else value


cdef inline u64 fold_sign(i64 value) noexcept nogil:
    """Zigzag coding: 0, -1, 1, -2 ... become 0, 1, 2, 3 ..."""
    return (<u64>value << 1) ^ <u64>(value >> 63)


cdef inline i64 unfold_sign(u64 folded) noexcept nogil:
    return <i64>(folded >> 1) ^ -<i64>(folded & 1)


cdef inline u32 key_after(u32 key, u32 detail) noexcept nogil:
    """The hash of a context, extended by one more detail."""
    key = (key + detail + 1) * 0x9E3779B1U
    return key ^ key >> 15


cdef enum:
    LOG_SHIFT = 16
    ONE_BIT = 1 << LOG_SHIFT


cdef inline i64 fixed_log2(u64 positive) noexcept nogil:
    """log2 in units of 1/ONE_BIT. Integer arithmetic, so every machine makes the same choices.

    With m in [1, 2) and z = (m - 1) / (m + 1), ln m = 2 (z + z^3/3 + z^5/5 + z^7/7 + ...).
    """
    cdef int exponent = top_bit(positive)
    cdef u64 one = <u64>1 << 30
    # All of these have 30 bits of fraction. The mantissa is 1 to 2, so z is 0 to 1/3.
    cdef u64 mantissa = positive << (63 - exponent) >> 33
    cdef u64 z = ((mantissa - one) << 30) // (mantissa + one)
    cdef u64 square = z * z >> 30
    cdef u64 series = one // 5 + (square * (one // 7) >> 30)
    series = one // 3 + (square * series >> 30)
    series = one + (square * series >> 30)
    cdef u64 two_over_ln2 = 189097  # in 1/ONE_BIT
    return (<i64>exponent << LOG_SHIFT) + <i64>((z * series >> 30) * two_over_ln2 >> 30)


cdef inline u64 square_root(u64 value) noexcept nogil:
    """The square root, rounded down."""
    cdef u64 root = 0
    cdef u64 step = <u64>1 << (top_bit(value | 1) >> 1)
    while step:
        if (root + step) * (root + step) <= value:
            root += step
        step >>= 1
    return root
