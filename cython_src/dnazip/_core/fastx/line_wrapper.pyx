"""Break letters into lines, to print a region."""

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer


def wrap_lines(bytes letters, i64 width, i64 column):
    """Put an LF after each letter that fills a line. The first line has `column` already."""
    if not 0 <= column < width:
        raise ValueError("a line has no such column")
    cdef Buffer lines = Buffer()
    cdef const char* letter = letters
    cdef i64 left = len(letters)
    with nogil:
        lines.room(left + left // width + 1)
        while left >= width - column:
            lines.append(letter, width - column)
            lines.append_byte(c'\n')
            letter, left, column = letter + (width - column), left - (width - column), 0
        lines.append(letter, left)
    return lines
