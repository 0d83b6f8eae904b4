"""Read deflate's Huffman blocks, keeping their tables and tokens as well as their content.

Positions count bits. The input is followed by a margin, and callers check afterwards whether a
position has passed its end.
"""

from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i64, load64, low_bits, store64, u8, u16, u32, u64

from .symbols cimport (
    DISTANCE_SYMBOLS, DISTANCES, END_OF_BLOCK, LENGTH_SYMBOLS, LITERAL, LONG_SPELLING,
    LONGEST_MATCH, PRECODE_SYMBOLS, REPEAT, SYMBOLS, Table, assign_codes, item_extra_bits, item_run,
    listed_symbol, precode_symbol_at,
)

# An entry is `value << 16 | kind | extra bits << 8 | code length`, or 0 for no code.
cdef enum:
    IS_LITERAL = 1 << 12
    IS_MATCH = 1 << 13
    IS_END = 1 << 14
    LENGTH_INDEX_BITS = 11
    DISTANCE_INDEX_BITS = 9
    LONGEST_TABLE_BYTES = 600

# Why reading stopped.
cdef enum:
    PAUSED, ENDED, BAD_CODE, BAD_DISTANCE


cdef struct Lookup:
    # A code that is longer than the index is found in the second level, by all 15 bits.
    u32 first[1 << LENGTH_INDEX_BITS]
    u32 second[1 << 15]
    u16 long_codes[DISTANCES]
    u8 long_lengths[DISTANCES]
    int long_count


cdef struct BlockReader:
    const u8* data
    i64 at
    Lookup lengths
    Lookup distances


cdef inline u64 peek(const u8* data, i64 at) noexcept nogil:
    """Give at least 57 bits, which hold any token."""
    return load64(data + (at >> 3)) >> (at & 7)


cdef inline u32 take_bits(BlockReader* reader, int count) noexcept nogil:
    reader.at += count
    return peek(reader.data, reader.at - count) & low_bits(count)


cdef inline u32 entry_of(u32 symbol) noexcept nogil:
    cdef u32 rank, extra
    if symbol <= END_OF_BLOCK:
        return IS_END if symbol == END_OF_BLOCK else symbol << 16 | IS_LITERAL
    if symbol == LENGTH_SYMBOLS - 1:
        return LONGEST_MATCH << 16 | IS_MATCH
    if symbol < LENGTH_SYMBOLS:
        rank = symbol - 257
        extra = max(rank >> 2, 1U) - 1
        return (rank - 4 * extra << extra) + 3 << 16 | IS_MATCH | extra << 8
    rank = symbol - DISTANCES
    if rank >= DISTANCE_SYMBOLS:
        return 0
    extra = max(rank >> 1, 1U) - 1
    return (rank - 2 * extra << extra) + 1 << 16 | IS_MATCH | extra << 8


cdef inline void spread(u32* entries, int bits, u32 code, int length, u32 entry) noexcept nogil:
    while code >> bits == 0:
        entries[code] = entry
        code += 1 << length


cdef inline bint fill_lookup(
    Lookup* lookup, int bits, const u8* lengths, int first_symbol, int count
) noexcept nogil:
    """Build the lookup of a Huffman code, or return False if its lengths are too short to fit.

    A code may be incomplete: its gaps are errors only if they are met.
    """
    cdef u16 codes[DISTANCES]
    cdef int index, length
    cdef u32 entry
    if not assign_codes(lengths + first_symbol, count, codes):
        return False
    memset(lookup.first, 0, sizeof(u32) << bits)
    for index in range(lookup.long_count):
        spread(lookup.second, 15, lookup.long_codes[index], lookup.long_lengths[index], 0)
    lookup.long_count = 0
    for index in range(count):
        length = lengths[first_symbol + index]
        if not length:
            continue
        entry = entry_of(first_symbol + index) | length
        if length <= bits:
            spread(lookup.first, bits, codes[index], length, entry)
        else:
            spread(lookup.second, 15, codes[index], length, entry)
            lookup.long_codes[lookup.long_count] = codes[index]
            lookup.long_lengths[lookup.long_count] = length
            lookup.long_count += 1
    return True


cdef inline bint use_lengths(BlockReader* reader, const u8* lengths) noexcept nogil:
    return fill_lookup(&reader.lengths, LENGTH_INDEX_BITS, lengths, 0, DISTANCES) and fill_lookup(
        &reader.distances, DISTANCE_INDEX_BITS, lengths, DISTANCES, SYMBOLS - DISTANCES
    )


cdef inline bint read_table(BlockReader* reader, Table* table, i64 end) noexcept nogil:
    """Read a dynamic block's header, and tell whether it is valid."""
    cdef int place, total, _repeat
    cdef u32 entry, symbol, item, length = 0
    memset(table, 0, sizeof(Table))
    table.length_count = 257 + take_bits(reader, 5)
    table.distance_count = 1 + take_bits(reader, 5)
    table.precode_count = 4 + take_bits(reader, 4)
    for place in range(table.precode_count):
        table.precode[precode_symbol_at(place)] = take_bits(reader, 3)
    if table.length_count > LENGTH_SYMBOLS or table.distance_count > DISTANCE_SYMBOLS:
        return False
    if not fill_lookup(&reader.lengths, 7, table.precode, 0, PRECODE_SYMBOLS):
        return False
    place, total = 0, table.length_count + table.distance_count
    while place < total and reader.at <= end:
        entry = reader.lengths.first[peek(reader.data, reader.at) & 127]
        reader.at += entry & 15
        symbol = entry >> 16
        item = take_bits(reader, item_extra_bits(symbol)) << 8 | symbol
        if not entry or place + item_run(item) > total or (symbol == REPEAT and not place):
            return False
        if symbol != REPEAT:
            length = symbol if symbol < REPEAT else 0
        for _repeat in range(item_run(item)):
            table.lengths[listed_symbol(table, place)] = length
            place += 1
        table.items[table.item_count] = item
        table.item_count += 1
    return place == total and table.lengths[END_OF_BLOCK] and use_lengths(reader, table.lengths)


cdef inline void copy_match(u8* target, size_t distance, size_t length) noexcept nogil:
    """Copy a match, which may overlap its source. It may write up to 31 bytes more."""
    cdef const u8* source = target - distance
    cdef size_t done = 0
    if distance >= 16:
        while done < length:
            memcpy(target + done, source + done, 16)
            memcpy(target + done + 16, source + done + 16, 16)
            done += 32
    elif distance == 1:
        while done < length:
            store64(target + done, source[0] * 0x0101010101010101ULL)
            done += 8
    else:
        for done in range(length):
            target[done] = source[done]


cdef struct Output:
    u8* next
    const u8* stop  # no token starts at or after it
    const u8* earliest  # that a match may copy
    u32* token


cdef inline int read_tokens(BlockReader* reader, i64 last_start, Output* output) noexcept nogil:
    """Read the tokens that start up to a position, and say why that stopped."""
    cdef Output out = output[0]
    cdef const u8* data = reader.data
    cdef i64 at = reader.at
    cdef u64 bits
    cdef u32 entry, extra, length, distance, token
    cdef int outcome = PAUSED
    while at <= last_start and out.next < out.stop:
        bits = peek(data, at)
        entry = reader.lengths.first[bits & low_bits(LENGTH_INDEX_BITS)]
        if not entry:
            entry = reader.lengths.second[bits & 0x7FFF]
        at += entry & 15
        if entry & IS_LITERAL:
            out.next[0], out.token[0] = entry >> 16, LITERAL
            out.next += 1
            out.token += 1
            continue
        if not entry & IS_MATCH:
            outcome = ENDED if entry & IS_END else BAD_CODE
            break
        bits >>= entry & 15
        extra = entry >> 8 & 15
        length = (entry >> 16) + (bits & low_bits(extra))
        token = length << 16 | (LONG_SPELLING if length == LONGEST_MATCH and extra else 0)
        bits >>= extra
        at += extra
        entry = reader.distances.first[bits & low_bits(DISTANCE_INDEX_BITS)]
        if not entry:
            entry = reader.distances.second[bits & 0x7FFF]
        extra = entry >> 8 & 15
        distance = (entry >> 16) + (bits >> (entry & 15) & low_bits(extra))
        at += (entry & 15) + extra
        if not entry & IS_MATCH or distance > out.next - out.earliest:
            outcome = BAD_DISTANCE if entry & IS_MATCH else BAD_CODE
            break
        copy_match(out.next, distance, length)
        out.token[0] = token | distance
        out.next += length
        out.token += 1
    reader.at, output[0] = at, out
    return outcome
