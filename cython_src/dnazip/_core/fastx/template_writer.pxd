"""What the FASTQ splitter tells of each entry's layout."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    REMEMBERED_BITS = 12


cdef struct KnownTemplate:
    u32 number
    u32 start
    u32 size


cdef struct TemplatesMark:
    size_t forms
    size_t layouts
    size_t needed
    u32 count
    KnownTemplate latest


cdef struct LineRun:
    # The lines of letters or of qualities so far.
    size_t template_size  # before them
    i64 lines
    i64 width
    i64 last_width
    const u8* separator
    i64 separator_size
    bint regular


@cython.final
cdef class TemplateWriter:
    cdef Buffer present  # the template being built
    cdef Buffer forms
    cdef Buffer layouts
    cdef size_t literal_at  # the size byte of the literal bytes that end the template, or 0
    cdef size_t needed  # of `layouts`: after that, the template stays the same
    cdef u32 count
    cdef KnownTemplate latest
    cdef KnownTemplate known[1 << REMEMBERED_BITS]
    cdef LineRun run
    cdef i64 usual_width
    cdef u8 usual_separator[4]  # after its size

    cdef int put(self, int instruction) except -1 nogil
    cdef int put_first(self, int instruction) except -1 nogil
    cdef int put_counted(self, int instruction, i64 count) except -1 nogil
    cdef int put_literal(self, const u8* literal, i64 size) except -1 nogil
    cdef void start_lines(self) noexcept nogil
    cdef int put_line(self, int twin, i64 width, const u8* before, i64 before_size) except -1 nogil
    cdef int end_lines(self, int twin) except -1 nogil
    cdef int put_plain(self) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef TemplatesMark mark(self) noexcept nogil
    cdef void rewind(self, TemplatesMark mark) noexcept nogil
