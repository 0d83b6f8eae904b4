"""Deal the records of an interleaved file out to its mates' files, and check their names."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over
from dnazip._core.base.text cimport ends_line, is_blank, opens_with_byte_order_mark

from .mate_names cimport are_mates


class StrangersError(ValueError):
    """Its arguments are the names of two neighbours that should be mates."""


cdef Cursor name_at(Buffer content, u32 start) noexcept nogil:
    """The first word after the '@' or '>'; or nothing, if the block ends inside it."""
    cdef const u8* end = content.data + content.size
    cdef const u8* first = content.data + min(<size_t>start, content.size)
    first = min(first + 1 + 3 * opens_with_byte_order_mark(first, end), end)
    cdef const u8* byte = first
    while byte < end and not (is_blank(byte[0]) or ends_line(byte[0])):
        byte += 1
    if byte == end:
        byte = first
    return Cursor(first, byte)


def leading_mates(block, record_starts, int most):
    """How many of the first records, up to `most`, are named as mates of the very first."""
    cdef Buffer content = as_buffer(block), starts = as_buffer(record_starts)
    cdef const u32* start = <u32*>starts.data
    cdef int count = 0
    while count < min(most, <i64>(starts.size // sizeof(u32))) and are_mates(
        name_at(content, start[0]), name_at(content, start[count])
    ):
        count += 1
    return count


@cython.final
cdef class Deinterleaver:
    """Text before the first record goes to the first file, and any other with its record."""

    cdef int files, file
    cdef readonly i64 records
    cdef Buffer first_name  # of the present mates

    def __cinit__(self, int files):
        if files < 1:
            raise ValueError("there are no files to deal to")
        self.files, self.first_name = files, Buffer()

    cdef int open_record(self, Cursor name) except -1:
        self.file = self.records % self.files
        self.records += 1
        if not self.file:
            self.first_name.size = 0
            return self.first_name.append(name.next, name.end - name.next)
        if self.first_name.size and name.next < name.end:
            if not are_mates(cursor_over(self.first_name), name):
                raise StrangersError(bytes(self.first_name), name.next[:name.end - name.next])
        return 0

    def deal(self, block, record_starts):
        cdef Buffer content = as_buffer(block), starts = as_buffer(record_starts)
        cdef list dealt = [Buffer() for _ in range(self.files)]
        cdef size_t done = 0
        cdef u32 start
        for start in (<u32*>starts.data)[:starts.size // sizeof(u32)]:
            if not done <= start <= content.size:
                raise ValueError("the records are not those of this content")
            (<Buffer>dealt[self.file]).append(content.data + done, start - done)
            self.open_record(name_at(content, start))
            done = start
        (<Buffer>dealt[self.file]).append(content.data + done, content.size - done)
        return dealt
