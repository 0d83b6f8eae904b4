"""One file's place in FASTQ, and the arrays that its entries go to."""

cimport cython

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.read_table cimport ReadTable

from .template_writer cimport TemplatesMark, TemplateWriter

cdef enum Part:
    BETWEEN
    IN_NAME
    IN_LETTERS
    IN_PLUS_LINE
    IN_QUALITIES

cdef enum Outcome:
    WHOLE  # a record, or the last of it
    NOT_A_RECORD
    CUT  # by the end of what has been read so far
    DAMAGED  # it keeps its turn among mates, and is stored as text


cdef struct Feed:
    const u8* next
    const u8* end
    const u8* pending  # the bytes from here to `next` are not yet in the template
    bint ended  # whether the file ends at `end`
    bint mid_line
    i64 line  # counted from 1
    i64 records  # damaged ones included
    bint after_record
    # Of the present record, which may have begun in an earlier block.
    Part part
    bint is_fasta
    bint in_colours
    i64 letters
    i64 qualities
    i64 quality_line
    # The first thing that was wrong.
    const char* fault
    i64 fault_line


cdef struct ArraysMark:
    TemplatesMark templates
    i64 entries
    i64 records
    size_t names
    size_t plus_lines
    size_t text


@cython.final
cdef class Reads:
    cdef readonly Buffer names, plus_lines, text, letters, qualities
    cdef readonly ReadTable table
    cdef readonly i64 records
    cdef TemplateWriter writer
    cdef bint use_avx2
    cdef u8 line_opener  # of the latest line of letters or qualities
    cdef size_t name_start
    cdef size_t previous_name

    cdef ArraysMark mark(self) noexcept nogil
    cdef void rewind(self, ArraysMark mark) noexcept nogil
    cdef bint take_plain(self, Feed* feed, int file) except -1 nogil
    cdef int take_entry(self, Feed* feed, int file) except -1 nogil
