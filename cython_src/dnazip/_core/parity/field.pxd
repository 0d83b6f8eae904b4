"""GF(2^16), modulo x^16 + x^12 + x^3 + x + 1. Adding is XOR."""

from dnazip._core.base.bits cimport u8, u16, u64

cdef extern from "galois.h" nogil:
    void avx2_add_products(u8* to, u8* source, size_t size, const u8* factor, bint mixes)
    void portable_add_products(u8* to, u8* source, size_t size, const u8* factor, bint mixes)

cdef enum:
    ORDER = 65535  # of the multiplicative group
    BLOCK_BYTES = 64  # 32 symbols: their low bytes, and then their high bytes
    MOST_PIECE_BYTES = 4096
    MOST_ROWS = 512
    # A record ends with two sums of the pieces' CRCs: at its row, and at this point plus its row.
    SECOND_POINTS = 65536 - MOST_ROWS
    CRC_SUM_BYTES = 8


cdef struct Field:
    u16 logarithms[ORDER + 1]
    u16 powers[2 * ORDER]  # twice round, so that a sum of two logarithms is in range
    u64 nibble_tables[4][16][16]  # galois.h's tables for each factor that has only one nibble


cdef const Field* the_field() noexcept nogil


cdef inline u16 times(const Field* field, u16 a, u16 b) noexcept nogil:
    return field.powers[field.logarithms[a] + field.logarithms[b]] if a and b else 0


cdef inline u16 over(const Field* field, u16 a, u16 b) noexcept nogil:
    """a / b. If b is 0 the result means nothing, but the look-up is in range."""
    return field.powers[field.logarithms[a] + ORDER - field.logarithms[b]] if a else 0


cdef inline void add_bytes(u8* to, const u8* source, size_t size) noexcept nogil:
    cdef size_t at
    for at in range(size):
        to[at] ^= source[at]


cdef inline void add_products(
    const Field* field, u8* to, u8* source, size_t size, u16 factor, bint mixes, bint use_avx2
) noexcept nogil:
    """to += factor * source, over whole blocks. With `mixes`, source += to comes first."""
    cdef u64 tables[16]
    cdef int word
    # Products are linear in the factor, so its tables are the sum of those of its nibbles.
    for word in range(16):
        tables[word] = (
            field.nibble_tables[0][factor & 15][word]
            ^ field.nibble_tables[1][factor >> 4 & 15][word]
            ^ field.nibble_tables[2][factor >> 8 & 15][word]
            ^ field.nibble_tables[3][factor >> 12][word]
        )
    if use_avx2:
        avx2_add_products(to, source, size, <u8*>tables, mixes)
    else:
        portable_add_products(to, source, size, <u8*>tables, mixes)


cdef inline int check_shape(size_t piece_bytes, size_t rows) except -1:
    if piece_bytes % BLOCK_BYTES or not 0 < piece_bytes <= MOST_PIECE_BYTES or rows > MOST_ROWS:
        raise ValueError("the pieces or rows of the parity have an impossible size")
    return 0
