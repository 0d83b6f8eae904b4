"""Find the records of FASTA whose letters cannot be trusted, from a block's small arrays.

    >a\\nAAAA\\nCCCC>b second\\nGGGG\\n      two files were joined, so `a` is not what it seems
"""

cimport cython
from libc.string cimport memchr

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport (
    Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)
from dnazip._core.base.text cimport ends_line, is_blank, opens_with_byte_order_mark, take_line

from .line_layout cimport KIND_BITS, LETTERS, NOTHING, SPELLED, TEXT, TITLE
from .stop_codons cimport count_residues, is_alphabetic


cdef bint is_spacing(const u8* ending, i64 size) noexcept:
    cdef u8 byte
    for byte in ending[:size]:
        if not (is_blank(byte) or ends_line(byte)):
            return False
    return True


cdef bint hides_title(Cursor prose) noexcept:
    """Whether a line of prose holds binary data, or a '>' straight after letters."""
    cdef u8 byte, before = c'A'
    cdef bint bracketed = memchr(prose.next, c'<', prose.end - prose.next) != NULL
    for byte in prose.next[:prose.end - prose.next]:
        if byte < c' ' and not is_blank(byte):
            return True
        if byte == c'>' and not bracketed and (is_alphabetic(before) or before in b"*-."):
            return True
        before = byte
    return False


@cython.final
cdef class RecordChecker:
    """A checker of consecutive blocks, which gathers the `invalid` records.

    Records count from 0, and -1 is what precedes the first.
    """

    cdef readonly set invalid
    cdef i64 record
    cdef bint after_prose  # in this record
    cdef readonly bint inside_text  # a line of it, which the next block continues

    def __cinit__(self):
        self.invalid = set()

    @property
    def is_settled(self):
        """Whether a block with no text and no spacing may be left out."""
        return not (self.after_prose or self.inside_text)

    cdef void take_text(self, Cursor line):
        if exhausted(&line) or opens_with_byte_order_mark(line.next, line.end):
            return
        if not (self.inside_text or line.next[0] in b";#"):
            self.after_prose = True
            if hides_title(line):
                self.invalid.add(self.record)

    def check(self, i64 records_before, text, spacing, line_kinds):
        arrays = [as_buffer(array) for array in (text, spacing, line_kinds)]
        cdef Cursor texts = cursor_over(arrays[0]), endings = cursor_over(arrays[1])
        cdef Cursor kinds = cursor_over(arrays[2]), line
        cdef int kind, ending
        cdef i64 size
        self.record = records_before - 1
        while not exhausted(&kinds):
            kind = take_bytes(&kinds, 1)[0]
            kind, ending = kind & ((1 << KIND_BITS) - 1), kind >> KIND_BITS
            if kind == TITLE:
                self.record, self.after_prose = self.record + 1, False
            elif kind == LETTERS and (self.after_prose or self.record < 0):
                self.invalid.add(self.record)
            elif kind == TEXT:
                take_line(&line, &texts)
                self.take_text(line)
            self.inside_text = kind == TEXT and ending == NOTHING and exhausted(&kinds)
            if ending == SPELLED:
                size = take_varint(&endings)
                if not is_spacing(take_bytes(&endings, size), size):
                    self.invalid.add(self.record)


def may_hold_protein(text):
    """Whether any of a block's `text` lines may be protein that starts with a stop codon."""
    array = as_buffer(text)
    cdef Cursor lines = cursor_over(array), line
    while not exhausted(&lines):
        take_line(&line, &lines)
        if line.next[0] == c'#':
            if count_residues(line, False) >= 0 or count_residues(line, True) >= 0:
                return True
    return False
