"""A block's record index, like a `.fai`, from its small arrays and not its sequence or qualities.

    CGT\\n>a x\\nACGT\\nAC\\n>b\\n      titles "\\na x\\nb"    lengths 3, 6, 0    widths 0, 4, 0

The first title, length and width are of the record that began before the block.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u32
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)
from dnazip._core.base.text cimport take_line
from dnazip._core.sequence.read_table cimport ReadTable

from .line_layout cimport KIND_BITS, LETTERS, NOTHING, TEXT, TITLE
from .templates cimport Templates, glance_at, next_template, opens_record


@cython.final
cdef class RecordIndex:
    """The titles, lengths and line widths of a block's records.

    Lengths and widths are u32. A width is that of a first line; 0 stands for any.
    """

    cdef readonly Buffer titles, lengths, widths
    cdef readonly Buffer mates  # a byte for each read that starts in the block

    def __cinit__(self):
        self.titles, self.lengths, self.widths = Buffer(), Buffer(), Buffer()
        self.mates = Buffer()
        self.lengths.append_zeros(sizeof(u32))
        self.widths.append_zeros(sizeof(u32))

    cdef int open_record(self) except -1 nogil:
        (<u32*>self.lengths.extend(sizeof(u32)))[0] = 0
        (<u32*>self.widths.extend(sizeof(u32)))[0] = 0
        return self.titles.append_byte(c'\n')

    cdef int take_title(self, Cursor* names) except -1 nogil:
        cdef Cursor title
        take_line(&title, names)
        return self.titles.append(title.next, title.end - title.next)

    cdef void add_letters(self, u32 count, u32 width) noexcept nogil:
        cdef u32* length = <u32*>(self.lengths.data + self.lengths.size) - 1
        if not length[0]:
            (<u32*>(self.widths.data + self.widths.size) - 1)[0] = width
        length[0] += count


def index_lines(names, lengths, line_kinds, line_widths, line_counts):
    """Index the records of a block of FASTA."""
    arrays = [as_buffer(array) for array in (names, lengths, line_kinds, line_widths, line_counts)]
    cdef Cursor titles = cursor_over(arrays[0]), sizes = cursor_over(arrays[1])
    cdef Cursor kinds = cursor_over(arrays[2]), widths = cursor_over(arrays[3])
    cdef Cursor counts = cursor_over(arrays[4])
    cdef RecordIndex index = RecordIndex()
    cdef i64 letters, width, count
    cdef int line, kind
    with nogil:
        letters = take_varint(&sizes)
        while not exhausted(&kinds):
            line = take_bytes(&kinds, 1)[0]
            kind = line & ((1 << KIND_BITS) - 1)
            if kind == TITLE:
                index.open_record()
                letters = take_varint(&sizes)
            if kind == LETTERS:
                width, count = take_varint(&widths), take_varint(&counts)
                if count and count % 2 == 0:
                    take_varint(&widths)
                elif not (count or 0 < width < letters):
                    width = letters
                index.add_letters(letters, 0 if line >> KIND_BITS == NOTHING else width)
                letters = 0
            elif kind != TEXT:
                index.take_title(&titles)
    return index


def index_reads(ReadTable table, names, layouts, forms):
    """Index the records of a block of FASTQ."""
    arrays = [as_buffer(array) for array in (names, layouts, forms)]
    cdef Cursor titles = cursor_over(arrays[0]), template
    cdef Templates listed = Templates(
        cursor_over(arrays[1]), cursor_over(arrays[2]), Cursor(NULL, NULL)
    )
    cdef Buffer known = Buffer()
    cdef RecordIndex index = RecordIndex()
    cdef i64 entry
    with nogil:
        for entry in range(table.count):
            next_template(&listed, known)
            template = listed.latest
            if opens_record(template):
                index.open_record()
                index.mates.append_byte(table.reads()[entry].mate)
            index.take_title(&titles)
            index.add_letters(table.reads()[entry].letters, glance_at(&template))
    return index
