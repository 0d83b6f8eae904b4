"""The Burrows-Wheeler transform and its inverse.

    row      0  1   2        3     4       5    6
    suffix   $  a$  abraca$  aca$  braca$  ca$  raca$
    before   a  c   $        r     a       a    b       the column is acraab, and the index 2

The k-th `a` of the column starts the k-th row that starts with `a`, so each row leads to that of
the suffix one symbol longer (the LF mapping). Every such step misses the cache; several chains take
them together.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i32, i64, prefetch, u8, u32
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.suffix.suffix_index cimport SuffixIndex

cdef enum:
    AHEAD = 32  # entries between a prefetch and its use
    CHAIN_BITS = 4
    LEAST_STRIDE_BITS = 16


cdef inline int stride_bits(i64 size) noexcept nogil:
    cdef int bits = LEAST_STRIDE_BITS
    while size > <i64>1 << (bits + CHAIN_BITS):
        bits += 1
    return bits


def chain_count(i64 size):
    return ((size - 1) >> stride_bits(size)) + 1 if size else 1


def last_column(SuffixIndex index):
    """The transform of a text of bytes, without its end marker, and each chain's first row."""
    cdef Buffer column = Buffer()
    cdef const u8* text = index.address_of(0)
    cdef const i32* starts = index.starts()
    cdef i64 size = index.size, rank, start, filled = 1
    cdef int bits = stride_bits(size)
    cdef i64 rows[1 << CHAIN_BITS]
    rows[0] = 0
    with nogil:
        column.resize(size)
        column.data[0] = text[size - 1] if size else 0
        for rank in range(size):
            if rank + AHEAD < size:
                prefetch(text + starts[rank + AHEAD] - 1)
            start = starts[rank]
            if start >> bits << bits == start:
                rows[start >> bits] = rank + 1
            if start:
                column.data[filled] = text[start - 1]
                filled += 1
    return column, [rows[chain] for chain in range(chain_count(size))]


cdef int link_rows(Buffer column, Buffer links, i64 marker) except -1 nogil:
    """For each entry of the column, the entry that precedes it in the text.

    `marker` is the row whose end marker the column leaves out, or -1 if there is none.
    """
    cdef u32 rows[256]
    cdef u32 row = marker >= 0, count
    cdef const u8* symbols = column.data
    cdef size_t entry
    memset(rows, 0, sizeof(rows))
    for entry in range(column.size):
        rows[symbols[entry]] += 1
    for entry in range(256):
        count, rows[entry] = rows[entry], row
        row += count
    links.resize(column.size * sizeof(u32))
    cdef u32* linked = <u32*>links.data
    for entry in range(column.size):
        row = rows[symbols[entry]]
        rows[symbols[entry]] = row + 1
        # The marker's row has no entry. Only a last step leads there, so any entry will do.
        linked[entry] = row - (row >= <u32>marker)
    return 0


cdef void follow(
    const u8* column, const u32* links, u32* entries, int chains, u8* end, i64 stride, i64 steps
) noexcept nogil:
    """Follow several chains of links in step. Chain c writes backwards from `end + c * stride`."""
    cdef i64 step
    cdef int chain
    cdef u32 entry
    for step in range(1, steps + 1):
        for chain in range(chains):
            entry = entries[chain]
            end[chain * stride - step] = column[entry]
            entries[chain] = entry = links[entry]
            prefetch(links + entry)
            prefetch(column + entry)


def invert(content, list rows):
    """Restore a text from its transform. `rows` are as from `last_column`, or only the first."""
    cdef Buffer column = as_buffer(content), links = Buffer(), text = Buffer()
    cdef i64 size = column.size, stride = <i64>1 << stride_bits(size)
    cdef int chains = len(rows) - 1
    if len(rows) not in (1, chain_count(size)) or min(rows) < (size > 0) or max(rows) > size:
        raise ValueError("a row lies outside its transform")
    cdef i64 marker = rows[0]
    cdef u32 entries[1 << CHAIN_BITS]
    for chain, row in enumerate([*rows[1:], 0]):
        entries[chain] = row - (row >= marker > 0)
    with nogil:
        link_rows(column, links, marker)
        text.resize(size)
        follow(column.data, <u32*>links.data, entries, chains, text.data + stride, stride, stride)
        follow(
            column.data, <u32*>links.data, entries + chains, 1, text.data + size, 0,
            size - chains * stride,
        )
    return text


def invert_pure(content, i64 row):
    """Restore a text from the last column of its sorted rotations, and its own row among them."""
    cdef Buffer column = as_buffer(content), links = Buffer(), text = Buffer()
    if not 0 <= row < max(column.size, 1):
        raise ValueError("a row lies outside its transform")
    cdef u32 entry = row
    with nogil:
        link_rows(column, links, -1)
        text.resize(column.size)
        follow(column.data, <u32*>links.data, &entry, 1, text.data + text.size, 0, text.size)
    return text


def lyndon_root(content):
    """Return where the least rotation starts, and the primitive root's length: 1 and 2 for baba.

    Of two rotations that first differ at their k-th symbol, the greater and the k after it are out.
    Two that never differ lie one root apart.
    """
    cdef Buffer text = as_buffer(content)
    cdef i64 size = text.size, best = 0, rival = 1, shared = 0
    cdef int difference
    with nogil:
        while rival < size and shared < size:
            difference = text.data[(best + shared) % size] - text.data[(rival + shared) % size]
            if difference < 0:
                rival += shared + 1
            elif difference > 0:
                best = max(best + shared + 1, rival)
                rival = best + 1
            shared = 0 if difference else shared + 1
    return best, rival - best if shared == size > 0 else size
