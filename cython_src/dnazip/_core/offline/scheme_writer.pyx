"""The arrays of each scheme, by section 4.5 of Lonardi's thesis. The text must be compacted."""

from libc.stdlib cimport qsort
from libc.string cimport memset

from dnazip._core.base.bits cimport fold_sign, i32, i64, u8, u64
from dnazip._core.base.buffer cimport Buffer

from .contraction cimport FIRST_POINTER, Contraction, Rule
from .scheme_numbers cimport append_escaped, append_halves


def write_deletions(Contraction text, i64 min_length, i64 min_occ):
    """The arrays of scheme 1. A position after a word's first counts from the last one's end."""
    cdef Buffer sublen = Buffer(), occurr = Buffer()
    cdef Buffer abspol = Buffer(), abspoh = Buffer(), relpol = Buffer(), relpoh = Buffer()
    cdef const i32* ranks = <const i32*>text.ranks.data
    cdef const Rule* rule
    cdef i64 number, index
    with nogil:
        for number in range(text.rule_count()):
            rule = text.rule(number)
            append_escaped(sublen, rule.length - min_length)
            append_escaped(occurr, rule.count - min_occ)
            append_halves(abspol, abspoh, ranks[0])
            for index in range(1, rule.count):
                append_halves(relpol, relpoh, ranks[index] - ranks[index - 1] - rule.length)
            ranks += rule.count
    return text.literals(), sublen, text.words, occurr, abspol, abspoh, relpol, relpoh


def write_copies(Contraction text):
    """The arrays of scheme 2.

    A displacement is 256 times its high part plus its low byte, both signed.
    """
    cdef Buffer is_literal = Buffer(), low = Buffer(), high = Buffer(), sublen = Buffer()
    cdef const i32* symbols = <const i32*>text.symbols.data
    cdef const i32* origins = <const i32*>text.origins.data
    cdef const Rule* rule
    cdef i64 position, displacement
    with nogil:
        is_literal.append_zeros((text.size() + 7) >> 3)
        for position in range(text.size()):
            if symbols[position] < FIRST_POINTER:
                is_literal.data[position >> 3] |= 128 >> (position & 7)
                continue
            rule = text.rule(symbols[position] - FIRST_POINTER)
            displacement = rule.origin - origins[position]
            low.append_byte(displacement & 255)
            append_escaped(high, fold_sign((displacement + 128) >> 8))
            append_escaped(sublen, rule.length)
    return text.literals(), is_literal, low, high, sublen


cdef int compare_keys(const void* one, const void* other) noexcept nogil:
    return (<const u64*>one)[0] > (<const u64*>other)[0] or -1


cdef int order_by_length(Contraction text, Buffer keys) except -1 nogil:
    """List the symbols in use by length, as keys with the length above the number."""
    cdef const i32* symbols = <const i32*>text.symbols.data
    cdef u8 used[FIRST_POINTER + 1]
    cdef i64 position, symbol
    cdef u64 length
    memset(used, 0, sizeof(used))
    for position in range(text.size()):
        used[min(symbols[position], <i32>FIRST_POINTER)] = True
    for symbol in range(FIRST_POINTER + text.rule_count()):
        if symbol < FIRST_POINTER:
            length = used[symbol]
        else:
            length = text.rule(symbol - FIRST_POINTER).length
        if length:
            (<u64*>keys.extend(sizeof(u64)))[0] = length << 32 | symbol
    qsort(keys.data, keys.size // sizeof(u64), sizeof(u64), compare_keys)
    return 0


def write_indices(Contraction text):
    """The arrays of scheme 3.

    Each byte that is left becomes a word too, and the words go by length.
    """
    cdef Buffer low = Buffer(), high = Buffer(), words = Buffer(), sublen = Buffer()
    cdef Buffer keys = Buffer(), indices = Buffer()
    cdef const i32* symbols = <const i32*>text.symbols.data
    cdef i64 index, position, symbol, length, previous = 0
    with nogil:
        order_by_length(text, keys)
        indices.resize((FIRST_POINTER + text.rule_count()) * sizeof(i32))
        for index in range(keys.size // sizeof(u64)):
            symbol, length = (<i32*>keys.data)[2 * index], (<i32*>keys.data)[2 * index + 1]
            (<i32*>indices.data)[symbol] = index
            append_escaped(sublen, length - previous)
            previous = length
            if symbol < FIRST_POINTER:
                words.append_byte(symbol)
            else:
                words.append(text.words.data + text.rule(symbol - FIRST_POINTER).word, length)
        low.room(text.size())
        high.room(text.size())
        for position in range(text.size()):
            append_halves(low, high, (<i32*>indices.data)[symbols[position]])
    return low, high, words, sublen
