"""Keep a random share of the fragments, each by a hash of the seed and its number alone.

    record     a/1 a/2  b/1 b/2  c/1 c/2
    fragment   0        1        2           as the same reads are numbered in R1 or R2 alone

So no draw depends on another, and a reader may start at any block.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcmp

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_bytes
from dnazip._core.base.text cimport ends_line, is_blank, opens_with_byte_order_mark
from dnazip._core.sequence.read_table cimport MATES, ReadTable

from .templates cimport OPENING


cdef inline u64 scrambled(u64 value) noexcept nogil:
    """Give the output of SplitMix64 (Steele, Lea and Flood, 2014) for this state."""
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ value >> 27) * 0x94D049BB133111EBULL
    return value ^ value >> 31


@cython.final
cdef class Sampler:
    """Takes consecutive pieces of text, and gives the drawn records from `first` to before `stop`.

    Text goes with the record before it, or else with the first.
    """

    cdef u64 state, bar
    cdef i64 first, stop
    cdef bint is_drawn, is_given  # of the latest record, which may go on in the next piece
    cdef Buffer latest_name

    def __cinit__(self, double fraction, u64 seed, i64 first, i64 stop):
        if not 0 <= fraction <= 1:
            raise ValueError("a fraction is from 0 to 1")
        self.state, self.bar = scrambled(seed), <u64>(fraction * 2.0 ** 53)
        self.first, self.stop, self.latest_name = first, stop, Buffer()
        self.is_given = not first and self.draws(0)

    cdef inline bint draws(self, u64 fragment) noexcept nogil:
        return scrambled(self.state + (fragment + 1) * 0x9E3779B97F4A7C15ULL) >> 11 < self.bar

    cdef inline bint follows_its_mate(self, const u8* title, const u8* end) except -1 nogil:
        """Tell whether a record has the latest one's name, or follows it as r/2 follows r/1."""
        cdef const u8* name = min(title + 1 + 3 * opens_with_byte_order_mark(title, end), end)
        cdef const u8* latest = self.latest_name.data
        cdef size_t size = 0
        while name + size < end and not (is_blank(name[size]) or ends_line(name[size])):
            size += 1
        cdef bint follows = size and size == self.latest_name.size and (
            name[size - 1] == latest[size - 1]
            or size > 2 and memcmp(name + size - 2, b"/2", 2) == 0 and latest[size - 1] == c'1'
        ) and memcmp(name, latest, size - 1) == 0
        self.latest_name.size = 0
        self.latest_name.append(name, size)
        return follows

    def take(self, piece, record_starts, i64 before, int mates, bint is_whole, bint heeds_names):
        """Take a piece whose records follow `before` others, in fragments of so many `mates`.

        If it `is_whole`, it starts with a fragment whatever came before. With `heeds_names`, a
        record also joins the fragment before it if its name says so.
        """
        cdef Buffer output = Buffer(), starts = as_buffer(record_starts)
        cdef i64 count = len(record_starts), index, number
        cdef bint are_wide = starts.size == count * sizeof(i64)
        cdef size_t done = 0, start
        cdef Py_buffer view
        cdef const u8* text
        if mates < 1 or not (are_wide or starts.size == count * sizeof(u32)):
            raise ValueError("a fragment has no mates, or the starts are neither u32 nor i64")
        PyObject_GetBuffer(piece, &view, PyBUF_SIMPLE)
        try:
            with nogil:
                text = <u8*>view.buf
                for index in range(count):
                    start = (<u64*>starts.data)[index] if are_wide else (<u32*>starts.data)[index]
                    if not done <= start <= <size_t>view.len:
                        raise ValueError("the records are not those of this content")
                    if self.is_given:
                        output.append(text + done, start - done)
                    done, number = start, before + index
                    if not (heeds_names and self.follows_its_mate(text + start, text + view.len)):
                        self.is_drawn = self.draws((number - is_whole * (index % mates)) // mates)
                    self.is_given = self.is_drawn and self.first <= number < self.stop
                if self.is_given:
                    output.append(text + done, view.len - done)
        finally:
            PyBuffer_Release(&view)
        return output


def has_damaged_read(contents, ReadTable table, Buffer entry_sizes):
    """Tell whether a block of paired files has text that is neither a record nor a comment."""
    cdef Cursor files[MATES]
    cdef bint has_begun[MATES]
    cdef const u32* sizes = <u32*>entry_sizes.data
    cdef const u8* entry
    cdef i64 index, size
    cdef int file, count = len(contents)
    cdef bint found = False
    if count > MATES or entry_sizes.size != table.count * sizeof(u32):
        raise ValueError("the entries are not those of these reads")
    cdef list buffers = [as_buffer(content) for content in contents]
    for file in range(count):
        files[file], has_begun[file] = cursor_over(buffers[file]), False
    with nogil:
        for index in range(table.count):
            file, size = table.reads()[index].mate, sizes[index] % OPENING
            if file >= count:
                raise ValueError("a read is of no file")
            entry = take_bytes(&files[file], size)
            # A file's first entry may be prose, or the rest of a read from the block before.
            if size and sizes[index] < OPENING and has_begun[file]:
                entry += 3 * opens_with_byte_order_mark(entry, files[file].next)
                found |= entry < files[file].next and entry[0] not in b";# \t\r\n"
            has_begun[file] |= size > 0
    return found
