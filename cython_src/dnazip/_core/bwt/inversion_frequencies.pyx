"""If, If_rle and If_rle_esc: each symbol is placed among the greater ones, and the last is implied.

    column  b b a c c a c a c b
    If      3 3 4   3 3 2   1 1 5                           counts, then the distances of a and of b
    If_rle  2 esc   2,4  1,2  1,1  1,esc  1,esc  esc,esc    skips before a and b, then the pairs

A pair <k, l> stands for k of a symbol and then l greater ones. If_rle_esc may write <k, esc> and
come back by <esc, l' + 1, symbol> at the last descent before the symbol, where a decoder reads
anyway. It may escape a first skip too, so it writes those one higher.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, exhausted

from .stage_numbers cimport (
    ESCAPE, Prices, price_of, put, require, require_end, run_at, take_between, take_number,
)

cdef u32 NEVER = 0xFFFFFFFFU


cdef struct SymbolCounts:
    u32 greater[256]  # for each symbol, the greater ones so far
    u32 at_last[256]  # and as of its last occurrence


cdef struct Reentry:
    u32 slot  # among the pairs, before which it goes
    u32 skip
    u32 symbol


cdef struct Ascent:  # the runs since the last descent
    i64 slot  # of the first one's pair, or 0 before any descent
    int count
    u8 symbols[256]
    u32 lengths[256]


cdef struct Schedule:
    u32 waits[256]  # greater symbols until each one's turn
    u32 writes[256]  # what is left of its pair
    u32 skips[256]


cdef inline i64 count_run(SymbolCounts* counts, int symbol, u32 length) noexcept nogil:
    """Count a run, and return how many greater symbols came since its symbol's last run."""
    cdef int smaller
    for smaller in range(symbol):
        counts.greater[smaller] += length
    cdef i64 skipped = counts.greater[symbol] - counts.at_last[symbol]
    counts.at_last[symbol] = counts.greater[symbol]
    return skipped


def encode_plain(content, int alphabet):
    cdef Buffer column = as_buffer(content), numbers = Buffer()
    cdef i64 position, size = column.size, length, index, filled = alphabet
    cdef i64 slots[256]
    cdef SymbolCounts counts
    cdef int symbol
    cdef u32* written
    with nogil:
        memset(&counts, 0, sizeof(counts))
        numbers.append_zeros((alphabet + size) * sizeof(u32))
        written = <u32*>numbers.data
        for position in range(size):
            written[column.data[position]] += 1
        for symbol in range(alphabet):
            slots[symbol] = filled
            filled += written[symbol]
        position = 0
        while position < size:
            symbol, length = column.data[position], run_at(column.data, position, size)
            for index in range(length):
                written[slots[symbol] + index] = 1
            written[slots[symbol]] += count_run(&counts, symbol, length)
            slots[symbol] += length
            position += length
        numbers.resize((filled - written[alphabet - 1] if size else 0) * sizeof(u32))
    return numbers


cdef bint escape(
    Buffer reentries, const Ascent* ascent, const Prices* prices, int symbol, i64 skipped, i64 plain
) except -1 nogil:
    """Add a re-entry at the last descent if that is cheaper than `plain`; return whether it is."""
    cdef i64 after = 0, run = ascent.count - 1
    while run >= 0 and ascent.symbols[run] > symbol:
        after += ascent.lengths[run]
        run -= 1
    if not ascent.slot or after >= skipped:
        return False
    cdef i64 detour = price_of(prices, after + 1) + price_of(prices, symbol + 1)
    if detour + 2 * price_of(prices, ESCAPE) >= price_of(prices, plain):
        return False
    cdef i64 place = reentries.size // sizeof(Reentry)
    cdef Reentry* listed = <Reentry*>reentries.extend(sizeof(Reentry)) - place
    while place and listed[place - 1].slot == ascent.slot and listed[place - 1].symbol > symbol:
        listed[place] = listed[place - 1]
        place -= 1
    listed[place] = Reentry(ascent.slot, after + 1, symbol + 1)
    return True


cdef int write_pairs(
    Buffer column, int alphabet, const Prices* prices, Buffer pairs, Buffer reentries
) except -1 nogil:
    """Write the pairs of If_rle, and list the re-entries.

    Without `prices`, nothing escapes. A skip is filled in when its symbol comes again.
    """
    cdef i64 position = 0, size = column.size, length, skipped, number
    cdef i64 skip_slots[256]
    cdef int symbol, previous = 0
    cdef bint opens
    cdef SymbolCounts counts
    cdef Ascent ascent
    memset(&counts, 0, sizeof(counts))
    ascent.slot = ascent.count = 0
    for symbol in range(alphabet - 1):
        skip_slots[symbol] = symbol
        put(pairs, ESCAPE)
    while position < size:
        symbol, length = column.data[position], run_at(column.data, position, size)
        skipped = count_run(&counts, symbol, length)
        if symbol < alphabet - 1:
            opens = skip_slots[symbol] == symbol
            number = skipped + (opens and prices != NULL)
            if skipped or opens:
                if not (prices and escape(reentries, &ascent, prices, symbol, skipped, number)):
                    (<u32*>pairs.data)[skip_slots[symbol]] = number
                skip_slots[symbol] = pairs.size // sizeof(u32) + 1
                put(pairs, 0)
                put(pairs, ESCAPE)
            (<u32*>pairs.data)[skip_slots[symbol] - 1] += length
        elif position and position + length == size:
            (<u32*>pairs.data)[skip_slots[previous]] = length
        if symbol < previous:
            ascent.slot, ascent.count = skip_slots[symbol] - 1, 0
        ascent.symbols[ascent.count], ascent.lengths[ascent.count] = symbol, length
        ascent.count += 1
        position, previous = position + length, symbol
    put(pairs, ESCAPE)
    return put(pairs, ESCAPE)


def encode_pairs(content, int alphabet, bint escapes, Prices prices):
    cdef Buffer column = as_buffer(content), pairs = Buffer(), reentries = Buffer()
    cdef Buffer numbers = Buffer()
    cdef size_t copied = 0, index
    cdef Reentry* reentry
    with nogil:
        write_pairs(column, alphabet, &prices if escapes else NULL, pairs, reentries)
        for index in range(reentries.size // sizeof(Reentry)):
            reentry = <Reentry*>reentries.data + index
            numbers.append(pairs.data + copied, reentry.slot * sizeof(u32) - copied)
            copied = reentry.slot * sizeof(u32)
            put(numbers, ESCAPE)
            put(numbers, reentry.skip)
            put(numbers, reentry.symbol)
        numbers.append(pairs.data + copied, pairs.size - copied)
    return numbers


cdef inline int next_symbol(const Schedule* schedule) noexcept nogil:
    """The least symbol whose turn it is. The greatest never waits, which ends the search."""
    cdef int symbol = 0
    while schedule.waits[symbol]:
        symbol += 1
    return symbol


cdef inline i64 write_run(Schedule* schedule, int symbol, u8* target, u32 room) noexcept nogil:
    """Write a symbol until its pair is used up or a smaller one's turn comes; return the length.

    No wait of NEVER runs out.
    """
    cdef u32 length = min(schedule.writes[symbol], room)
    cdef int smaller
    for smaller in range(symbol):
        length = min(length, schedule.waits[smaller])
    for smaller in range(symbol):
        schedule.waits[smaller] -= length
    memset(target, symbol, length)
    schedule.writes[symbol] -= length
    if not schedule.writes[symbol]:
        schedule.waits[symbol] = schedule.skips[symbol]
    return length


cdef inline void start_schedule(Schedule* schedule, int alphabet) noexcept nogil:
    memset(schedule, 0, sizeof(Schedule))
    schedule.writes[max(alphabet - 1, 0)] = NEVER


cdef inline int take_distances(
    Schedule* schedule, int symbol, Cursor* phase, i64 size
) except -1 nogil:
    """Read a symbol's distances of 1 and the one after them, which amount to a pair."""
    schedule.writes[symbol], schedule.skips[symbol] = 1, 0
    while not schedule.skips[symbol]:
        schedule.skips[symbol] = NEVER if exhausted(phase) else take_between(phase, 1, size) - 1
        schedule.writes[symbol] += not schedule.skips[symbol]
    return 0


def decode_plain(coded, int alphabet, i64 size):
    cdef Buffer source = as_buffer(coded), column = Buffer()
    cdef Cursor counts = cursor_over(source)
    cdef Cursor phases[256]
    cdef Schedule schedule
    cdef i64 position = 0, count, total = 0, offset = alphabet * sizeof(u32)
    cdef int symbol
    with nogil:
        column.resize(size)
        start_schedule(&schedule, alphabet)
        for symbol in range(alphabet):
            count = take_between(&counts, 1, size)
            total += count
            if symbol < alphabet - 1:
                require(offset + 4 * count <= source.size)
                phases[symbol] = Cursor(source.data + offset, source.data + offset + 4 * count)
                schedule.waits[symbol] = take_between(&phases[symbol], 1, size) - 1
                offset += 4 * count
        require(total == size and offset == source.size)
        while position < size:
            symbol = next_symbol(&schedule)
            if not schedule.writes[symbol]:
                take_distances(&schedule, symbol, &phases[symbol], size)
            position += write_run(&schedule, symbol, column.data + position, size - position)
    return column


cdef inline int take_pair(
    Schedule* schedule, int symbol, Cursor* numbers, int alphabet, i64 size
) except -1 nogil:
    """Read a symbol's next pair, and the re-entries that stand before it."""
    cdef i64 count = take_between(numbers, ESCAPE, size), skip, returning
    while count == ESCAPE:
        skip = take_between(numbers, 1, size) - 1
        returning = take_between(numbers, 1, alphabet - 1) - 1
        require(returning > symbol or returning < symbol and skip)
        schedule.waits[returning] = skip
        count = take_between(numbers, ESCAPE, size)
    skip = take_between(numbers, ESCAPE, size)
    schedule.writes[symbol], schedule.skips[symbol] = count, skip or NEVER
    return 0


def decode_pairs(coded, int alphabet, i64 size, bint escapes):
    cdef Buffer source = as_buffer(coded), column = Buffer()
    cdef Cursor numbers = cursor_over(source)
    cdef Schedule schedule
    cdef i64 position = 0, skip
    cdef int symbol
    with nogil:
        column.resize(size)
        start_schedule(&schedule, alphabet)
        for symbol in range(alphabet - 1):
            skip = take_between(&numbers, ESCAPE, size)
            schedule.waits[symbol] = NEVER if escapes and skip == ESCAPE else skip - escapes
        while position < size:
            symbol = next_symbol(&schedule)
            if not schedule.writes[symbol]:
                take_pair(&schedule, symbol, &numbers, alphabet, size)
            position += write_run(&schedule, symbol, column.data + position, size - position)
        require(take_number(&numbers) == ESCAPE and take_number(&numbers) == ESCAPE)
        require_end(&numbers)
    return column
