"""Write deflate's bits."""

from dnazip._core.base.bits cimport low_bits, store64, top_bit, u8, u16, u32, u64

from .symbols cimport (
    DISTANCES, END_OF_BLOCK, LENGTH_SYMBOLS, LITERAL, PRECODE_SYMBOLS, SYMBOLS, Table, assign_codes,
    distance_extra_bits, distance_of, distance_symbol, item_extra_bits, length_of, length_symbol,
    precode_symbol_at,
)

cdef enum:
    LONGEST_TOKEN_BYTES = 6


cdef struct BitWriter:
    u8* next  # the caller makes room
    u64 bits
    u32 count  # below 8


cdef inline void put(BitWriter* writer, u64 bits, u32 count) noexcept nogil:
    """Write up to 56 bits."""
    writer.bits |= bits << writer.count
    count += writer.count
    store64(writer.next, writer.bits)
    writer.next += count >> 3
    writer.bits >>= count & 56
    writer.count = count & 7


cdef inline void pad(BitWriter* writer, u32 padding) noexcept nogil:
    put(writer, padding & low_bits(-writer.count & 7), -writer.count & 7)


cdef inline void put_table(BitWriter* writer, const Table* table) noexcept nogil:
    cdef u16 codes[PRECODE_SYMBOLS]
    cdef int place, symbol
    put(writer, table.length_count - 257, 5)
    put(writer, table.distance_count - 1, 5)
    put(writer, table.precode_count - 4, 4)
    for place in range(table.precode_count):
        put(writer, table.precode[precode_symbol_at(place)], 3)
    assign_codes(table.precode, PRECODE_SYMBOLS, codes)
    for place in range(table.item_count):
        symbol = table.items[place] & 255
        put(writer, codes[symbol], table.precode[symbol])
        put(writer, table.items[place] >> 8, item_extra_bits(symbol))


cdef inline void put_tokens(
    BitWriter* target, const u8* lengths, const u32* tokens, size_t count, const u8* text,
    bint closes,
) noexcept nogil:
    cdef BitWriter writer = target[0]
    cdef u16 codes[SYMBOLS]
    cdef u32 token, symbol, extra, size
    cdef u64 bits
    cdef size_t index
    assign_codes(lengths, DISTANCES, codes)
    assign_codes(lengths + DISTANCES, SYMBOLS - DISTANCES, codes + DISTANCES)
    for index in range(count):
        token = tokens[index]
        if token == LITERAL:
            put(&writer, codes[text[0]], lengths[text[0]])
            text += 1
            continue
        text += length_of(token)
        symbol = length_symbol(token)
        extra = 0 if symbol == LENGTH_SYMBOLS - 1 else top_bit(length_of(token) - 3 | 4) - 2
        bits = codes[symbol] | (length_of(token) - 3 & low_bits(extra)) << lengths[symbol]
        size = lengths[symbol] + extra
        symbol, extra = DISTANCES + distance_symbol(token), distance_extra_bits(token)
        bits |= (
            codes[symbol] | (distance_of(token) - 1 & low_bits(extra)) << lengths[symbol]
        ) << size
        put(&writer, bits, size + lengths[symbol] + extra)
    if closes:
        put(&writer, codes[END_OF_BLOCK], lengths[END_OF_BLOCK])
    target[0] = writer
