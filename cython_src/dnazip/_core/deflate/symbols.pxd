"""Deflate's tokens, their symbols and its Huffman tables, as RFC 1951 defines them."""

from libc.string cimport memset

from dnazip._core.base.bits cimport top_bit, u8, u16, u32

# A token is `length << 16 | distance`. A literal has length 1, and its byte is in the content.
cdef enum:
    LITERAL = 1 << 16
    LONG_SPELLING = 1 << 25  # marks a length of 258 that is written as symbol 284 plus 31
    LONGEST_MATCH = 258
    WINDOW = 1 << 15

# One array serves both alphabets, with the distances' symbols from DISTANCES on.
cdef enum:
    END_OF_BLOCK = 256
    LENGTH_SYMBOLS = 286
    DISTANCES = 288
    DISTANCE_SYMBOLS = 30
    SYMBOLS = 320
    PRECODE_SYMBOLS = 19
    LONGEST_CODE = 15

# The items that spell a table's code lengths are `extra bits << 8 | precode symbol`.
cdef enum:
    REPEAT = 16
    FEW_ZEROS = 17
    MANY_ZEROS = 18


cdef struct Table:
    u8 lengths[SYMBOLS]
    u8 precode[PRECODE_SYMBOLS + 1]  # the last is padding, so that tables compare as bytes
    u16 length_count
    u16 distance_count
    u16 precode_count
    u16 item_count
    u16 items[SYMBOLS]


cdef inline u32 length_of(u32 token) noexcept nogil:
    return token >> 16 & 511


cdef inline u32 distance_of(u32 token) noexcept nogil:
    return token & 0xFFFF


cdef inline u32 length_symbol(u32 token) noexcept nogil:
    cdef u32 excess = length_of(token) - 3
    cdef u32 extra = top_bit(excess | 4) - 2
    return 257 + 4 * extra + (excess >> extra) + (token >> 16 == LONGEST_MATCH)


cdef inline u32 distance_extra_bits(u32 token) noexcept nogil:
    return top_bit(distance_of(token) - 1 | 2) - 1


cdef inline u32 distance_symbol(u32 token) noexcept nogil:
    cdef u32 extra = distance_extra_bits(token)
    return 2 * extra + (distance_of(token) - 1 >> extra)


cdef inline int precode_symbol_at(int place) noexcept nogil:
    """Give the symbol whose code length comes at this place in a block's header."""
    cdef const char* order = b"\20\21\22\0\10\7\11\6\12\5\13\4\14\3\15\2\16\1\17"
    return order[place]


cdef inline int item_extra_bits(u32 symbol) noexcept nogil:
    return 0 if symbol < REPEAT else 7 if symbol == MANY_ZEROS else symbol - 14


cdef inline int item_run(u32 item) noexcept nogil:
    """Count the code lengths that an item stands for."""
    cdef u32 symbol = item & 255
    return 1 if symbol < REPEAT else (item >> 8) + (11 if symbol == MANY_ZEROS else 3)


cdef inline int listed_symbol(const Table* table, int place) noexcept nogil:
    """Give the symbol at a place in the header's list, where distances follow lengths at once."""
    return place if place < table.length_count else place - table.length_count + DISTANCES


cdef inline void set_fixed_lengths(u8* lengths) noexcept nogil:
    memset(lengths, 8, DISTANCES)
    memset(lengths + 144, 9, 112)
    memset(lengths + 256, 7, 24)
    memset(lengths + DISTANCES, 5, SYMBOLS - DISTANCES)


cdef inline bint assign_codes(const u8* lengths, int count, u16* codes) noexcept nogil:
    """Give each symbol its canonical code, first bit lowest. False if the codes do not fit."""
    cdef u32 following[LONGEST_CODE + 1]
    cdef u32 code = 0, size
    cdef int symbol, length
    memset(following, 0, sizeof(following))
    for symbol in range(count):
        if lengths[symbol]:
            following[lengths[symbol]] += 1
    for length in range(1, LONGEST_CODE + 1):
        size = following[length]
        following[length] = 2 * code
        code = 2 * code + size
    cdef bint fits = code <= 1 << LONGEST_CODE
    for symbol in range(count):
        length = lengths[symbol]
        codes[symbol] = 0
        if length:
            code = following[length]
            following[length] += 1
            code = (code & 0x5555) << 1 | code >> 1 & 0x5555
            code = (code & 0x3333) << 2 | code >> 2 & 0x3333
            code = (code & 0x0F0F) << 4 | code >> 4 & 0x0F0F
            codes[symbol] = ((code & 0xFF) << 8 | code >> 8) >> (16 - length)
    return fits
