"""Dc and Dc_esc: where each symbol's next run starts. Symbols are written from 1.

    column  b b a c c c b     2      3 4            5  1  1  1          1
                              first  a and c start  after each run      last length

1 means that the symbol does not come back. Dc_esc writes <1, 1> for that, and also where it is
cheaper to come back by <1, 2, the length of the run before, the symbol>.
"""

from libc.string cimport memmove, memset

from dnazip._core.base.bits cimport i64, load32, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over

from .stage_numbers cimport ESCAPE, Prices, price_of, put, require, require_end, run_at, take_number


cdef struct Run:
    u32 start
    u32 next  # of the same symbol, or 0
    bint reenters


cdef struct Style:
    bint escapes
    u32 one  # how the number 1 is written


cdef struct Agenda:  # the symbols that are known to come, soonest last
    int count
    i64 starts[256]
    u8 symbols[256]


cdef inline u32 spelled(const Style* style, i64 number) noexcept nogil:
    return style.one if number == 1 else number


cdef inline int put_number(Buffer numbers, const Style* style, i64 number) except -1 nogil:
    if number == 1 and style.escapes:
        put(numbers, style.one)
    return put(numbers, spelled(style, number))


cdef i64 link_runs(Buffer column, Buffer listed, u32* firsts) except -1 nogil:
    """List the runs, each linked to its symbol's next; return their number.

    One more entry holds the end.
    """
    cdef i64 position = 0, count = 0, size = column.size
    while position < size:
        (<Run*>listed.extend(sizeof(Run)))[0] = Run(position, 0, False)
        position += run_at(column.data, position, size)
        count += 1
    (<Run*>listed.extend(sizeof(Run)))[0] = Run(size, 0, False)
    cdef Run* runs = <Run*>listed.data
    memset(firsts, 0, 256 * sizeof(u32))
    for position in reversed(range(count)):
        runs[position].next = firsts[column.data[runs[position].start]]
        firsts[column.data[runs[position].start]] = position
    return count


cdef int put_distance(
    Buffer numbers, const Style* style, const Prices* prices, Run* runs, i64 end, u32 to, int symbol
) except -1 nogil:
    """Write the distance from `end` to run `to`, or 1 if there is none or it is to re-enter."""
    cdef i64 distance = runs[to].start - end + 1, detour
    if to and style.escapes:
        detour = 3 * price_of(prices, style.one) + price_of(prices, 2)
        detour += price_of(prices, spelled(style, runs[to].start - runs[to - 1].start))
        detour += price_of(prices, spelled(style, symbol + 1))
        runs[to].reenters = detour < price_of(prices, distance)
    return put_number(numbers, style, distance if to and not runs[to].reenters else 1)


def encode(content, int alphabet, bint escapes, bint explicit, Prices prices):
    """The numbers of Dc, or of Dc_esc. If `explicit`, every 1 is written as the escape symbol."""
    cdef Buffer column = as_buffer(content), listed = Buffer(), numbers = Buffer()
    cdef Style style = Style(escapes, ESCAPE if explicit else 1)
    cdef u32 firsts[256]
    cdef i64 count, index
    cdef Run* runs
    cdef Run* run
    if not column.size:
        return numbers
    with nogil:
        count = link_runs(column, listed, firsts)
        runs = <Run*>listed.data
        put_number(numbers, &style, column.data[0] + 1)
        for index in range(alphabet):
            if index != column.data[0]:
                put_distance(numbers, &style, &prices, runs, 0, firsts[index], index)
        for index in range(count):
            run = runs + index
            put_distance(
                numbers, &style, &prices, runs, run[1].start, run.next, column.data[run.start]
            )
            if run[1].reenters:
                put(numbers, style.one)
                put(numbers, 2)
                put(numbers, spelled(&style, run[1].start - run.start))
                put(numbers, spelled(&style, column.data[run[1].start] + 1))
        put_number(numbers, &style, runs[count].start - runs[count - 1].start)
    return numbers


cdef inline i64 take_spelled(Cursor* numbers, const Style* style) except -1 nogil:
    cdef i64 number = take_number(numbers)
    require(number > 1 or number == style.one)
    return max(number, <i64>1)


cdef inline i64 take_doubled(Cursor* numbers, const Style* style) except -1 nogil:
    cdef i64 number = take_spelled(numbers, style)
    if number == 1 and style.escapes:
        require(take_spelled(numbers, style) == 1)
    return number


cdef inline bint take_reentry(Cursor* numbers, const Style* style) noexcept nogil:
    if not style.escapes or numbers.end - numbers.next < 8:
        return False
    if load32(numbers.next) != style.one or load32(numbers.next + 4) != 2:
        return False
    numbers.next += 8
    return True


cdef inline int expect(Agenda* agenda, int symbol, i64 end, i64 distance) except -1 nogil:
    if distance == 1:
        return 0
    require(agenda.count < 256)
    cdef i64 start = end + distance - 1
    cdef int place = agenda.count
    while place and agenda.starts[place - 1] < start:
        agenda.starts[place] = agenda.starts[place - 1]
        place -= 1
    memmove(agenda.symbols + place + 1, agenda.symbols + place, agenda.count - place)
    agenda.starts[place], agenda.symbols[place] = start, symbol
    agenda.count += 1
    return 0


def decode(coded, int alphabet, i64 size, bint escapes, bint explicit):
    cdef Buffer source = as_buffer(coded), column = Buffer()
    cdef Cursor numbers = cursor_over(source)
    cdef Style style = Style(escapes, ESCAPE if explicit else 1)
    cdef Agenda agenda
    cdef i64 position = 0, end, distance, symbol = 0, following = 0
    agenda.count = 0
    with nogil:
        column.resize(size)
        if size:
            symbol = take_doubled(&numbers, &style) - 1
            for following in range(alphabet):
                if following != symbol:
                    expect(&agenda, following, 0, take_doubled(&numbers, &style))
        while position < size:
            distance = take_doubled(&numbers, &style)
            if take_reentry(&numbers, &style):
                end = position + take_spelled(&numbers, &style)
                following = take_spelled(&numbers, &style) - 1
            elif agenda.count:
                agenda.count -= 1
                end, following = agenda.starts[agenda.count], agenda.symbols[agenda.count]
            else:
                end = position + take_doubled(&numbers, &style)
                require(end == size)
            require(position < end <= size and symbol < alphabet)
            memset(column.data + position, symbol, end - position)
            expect(&agenda, symbol, end, distance)
            position, symbol = end, following
        require_end(&numbers)
    return column
