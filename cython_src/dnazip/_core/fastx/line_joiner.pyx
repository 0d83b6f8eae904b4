"""Put FASTA text together again from its letters, names, other text and layout."""

from libc.string cimport memcpy, memmove

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)
from dnazip._core.base.text cimport take_line

from .line_layout cimport CRLF, HEAD_START, KIND_BITS, LETTERS, LF, NOTHING, SPELLED, TEXT, TITLE

cdef enum:
    CHUNK = 16
    SHORT_LINE = 128

SPARE_BYTES = HEAD_START


cdef struct Joiner:
    Cursor letters
    Cursor names
    Cursor text
    Cursor spacing
    Cursor lengths
    Cursor line_kinds
    Cursor line_widths
    Cursor line_counts
    Cursor output
    i64 unplaced  # letters of the present record
    const u8* ending
    i64 ending_size


cdef int read_ending(Joiner* joiner, int code) except -1 nogil:
    cdef const u8* both = b"\r\n"
    if code > SPELLED:
        raise ValueError("a line has an unknown ending")
    if code == SPELLED:
        joiner.ending_size = take_varint(&joiner.spacing)
        joiner.ending = take_bytes(&joiner.spacing, joiner.ending_size)
    else:
        joiner.ending = both + (code == LF)
        joiner.ending_size = (code != NOTHING) + (code == CRLF)
    return 0


cdef inline int put(Joiner* joiner, const u8* source, i64 size) except -1 nogil:
    memcpy(<u8*>take_bytes(&joiner.output, size), source, size)
    return 0


cdef int put_text(Joiner* joiner, Cursor* source) except -1 nogil:
    cdef Cursor line
    take_line(&line, source)
    put(joiner, line.next, line.end - line.next)
    return put(joiner, joiner.ending, joiner.ending_size)


cdef int put_lines(Joiner* joiner, i64 width, i64 count) except -1 nogil:
    if not 0 < width <= joiner.unplaced or count > joiner.unplaced // width:
        raise ValueError("lines hold more letters than their record")
    joiner.unplaced -= width * count
    cdef i64 ending_size = joiner.ending_size, done
    cdef const u8* source = take_bytes(&joiner.letters, width * count)
    cdef const u8* end = joiner.letters.next
    cdef u8* target = <u8*>take_bytes(&joiner.output, (width + ending_size) * count)
    cdef u8 ending[2]
    if width > SHORT_LINE or not 0 < ending_size <= 2:
        while source < end:
            memmove(target, source, width)
            memcpy(target + width, joiner.ending, ending_size)
            source, target = source + width, target + width + ending_size
        return 0
    # Whole chunks and both ending bytes: what spills is overwritten next.
    ending[0], ending[1] = joiner.ending[0], joiner.ending[ending_size - 1]
    while source < end:
        done = 0
        while done < width:
            memmove(target + done, source + done, CHUNK)
            done += CHUNK
        memcpy(target + width, ending, 2)
        source, target = source + width, target + width + ending_size
    return 0


cdef int put_wrapping(Joiner* joiner) except -1 nogil:
    """Write the lines of letters that the next width and count describe.

    A count of 0 is the rest of the record; 2n - 1 is n lines; 2n is n lines and one more, whose
    width comes next.
    """
    cdef i64 width = take_varint(&joiner.line_widths), count = take_varint(&joiner.line_counts)
    if count:
        put_lines(joiner, width, (count + 1) // 2)
        if count % 2 == 0:
            put_lines(joiner, take_varint(&joiner.line_widths), 1)
        return 0
    if 0 < width <= joiner.unplaced:
        put_lines(joiner, width, joiner.unplaced // width)
    if joiner.unplaced:
        put_lines(joiner, joiner.unplaced, 1)
    return 0


cdef int put_all(Joiner* joiner, Buffer starts) except -1 nogil:
    cdef const u8* first = joiner.output.next
    cdef int line, kind
    joiner.unplaced = take_varint(&joiner.lengths)
    while not exhausted(&joiner.line_kinds):
        line = take_bytes(&joiner.line_kinds, 1)[0]
        kind = line & ((1 << KIND_BITS) - 1)
        read_ending(joiner, line >> KIND_BITS)
        if kind == LETTERS:
            put_wrapping(joiner)
            continue
        if kind == TITLE:
            if joiner.unplaced:
                raise ValueError("a record has letters that no line holds")
            joiner.unplaced = take_varint(&joiner.lengths)
            (<u32*>starts.extend(sizeof(u32)))[0] = joiner.output.next - first
            put(joiner, b">", 1)
        put_text(joiner, &joiner.text if kind == TEXT else &joiner.names)
    if not (exhausted(&joiner.output) and exhausted(&joiner.letters)):
        raise ValueError("the lines do not fill their block")
    return 0


def join_lines(
    Buffer block, i64 letters, names, text, spacing, lengths, line_kinds, line_widths, line_counts
):
    """Lay a block's lines out in place, and return the u32 starts of its records.

    `block` is SPARE_BYTES longer than its content, and ends with its letters. Lines are laid out
    from the front, and never catch up with the letters.
    """
    if not 0 <= letters <= <i64>block.size - HEAD_START:
        raise ValueError("a block has more letters than bytes")
    arrays = [
        as_buffer(array)
        for array in (names, text, spacing, lengths, line_kinds, line_widths, line_counts)
    ]
    cdef const u8* end = block.data + block.size
    block.size -= HEAD_START
    cdef Joiner joiner = Joiner(
        Cursor(end - letters, end), cursor_over(arrays[0]), cursor_over(arrays[1]),
        cursor_over(arrays[2]), cursor_over(arrays[3]), cursor_over(arrays[4]),
        cursor_over(arrays[5]), cursor_over(arrays[6]), cursor_over(block), 0, NULL, 0,
    )
    cdef Buffer starts = Buffer()
    with nogil:
        put_all(&joiner, starts)
    return starts
