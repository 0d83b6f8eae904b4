"""Turn the FASTQ that `read_writer` wrote back into parts of records.

Other FASTQ gives other bytes, which then fail their check; only the bounds matter here.
"""

from libc.string cimport memchr

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Cursor, take_bytes
from dnazip._core.base.text cimport take_line


cdef struct Read:
    Cursor name  # without the @
    Cursor tags  # each with the tab before it
    const u8* letters
    const u8* qualities
    i64 length


cdef inline const u8* field_end(Cursor text) noexcept nogil:
    cdef const u8* tab = <u8*>memchr(text.next, c'\t', text.end - text.next)
    return tab if tab else text.end


cdef inline int take_read(Read* read, Cursor* fastq) except -1 nogil:
    cdef Cursor line
    take_bytes(fastq, 1)
    take_line(&line, fastq)
    read.name = Cursor(line.next, field_end(line))
    read.tags = Cursor(read.name.end, line.end)
    take_line(&line, fastq)
    read.letters, read.length = line.next, line.end - line.next
    read.qualities = take_bytes(fastq, read.length + 3) + 2
    return 0


cdef inline int take_tag_value(Cursor* value, Read* read, bint is_array) except -1 nogil:
    """Take what follows the next `MM:Z:`, or `ML:B:C`."""
    take_bytes(&read.tags, 7 if is_array else 6)
    value[0] = Cursor(read.tags.next, field_end(read.tags))
    read.tags.next = value.end
    return 0


cdef inline i64 count_commas(Cursor text) noexcept nogil:
    cdef i64 index, count = 0
    for index in range(text.end - text.next):
        count += text.next[index] == c','
    return count


cdef inline void parse_numbers(u8* end, Cursor text) noexcept nogil:
    """Parse numbers such as ",12,-3" into a byte each, writing backwards from `end`.

    Read backwards, a comma closes its number.
    """
    cdef const u8* place = text.end
    cdef u8 value = 0, weight = 1
    while place > text.next:
        place -= 1
        if place[0] == c',':
            end -= 1
            end[0], value, weight = value, 0, 1
        elif place[0] == c'-':
            value = -value
        else:
            value += weight * (place[0] - c'0')
            weight *= 10


cdef inline void pack_bases(
    u8* bases, const Read* read, const u8* codes, bint is_reversed
) noexcept nogil:
    cdef const u8* letter = read.letters + read.length - 1 if is_reversed else read.letters
    cdef i64 index, pairs = read.length // 2, step = -1 if is_reversed else 1
    for index in range(pairs):
        bases[index] = codes[letter[0]] << 4 | codes[letter[step]]
        letter += 2 * step
    if read.length & 1:
        bases[pairs] = codes[letter[0]] << 4


cdef inline void copy_scores(u8* scores, const Read* read, bint is_reversed) noexcept nogil:
    cdef const u8* qualities = read.qualities
    cdef i64 index, length = read.length
    if is_reversed:
        for index in range(length):
            scores[index] = qualities[length - 1 - index] - 33
    else:
        for index in range(length):
            scores[index] = qualities[index] - 33
