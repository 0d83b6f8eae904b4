"""How the lines of a read are laid out, apart from its name, letters and qualities.

    @r1\\n  ACGT\\n  +\\n  IIII\\n

    GLUE "@"  NAME  GLUE "\\n"  ALL_LETTERS  GLUE "\\n+\\n"  ALL_QUALITIES  GLUE "\\n"  FINISH

A block lists each such form once. Whatever is not a read is an entry too, with a form of TEXT.
"""

cdef enum:
    FINISH = 0
    GLUE = 1  # a byte for the size, then the bytes
    TEXT = 2  # a varint: so many bytes of `text`
    NAME = 3
    FIRST_WORD = 4  # of the name
    PLUS_LINE = 5  # the next of `plus_lines`
    COLOURS = 6  # respell the letters after the first as 0, 1, 2 and 3
    # Each of the rest is followed by its twin for qualities.
    SOME_LETTERS = 7  # a varint: so many
    ALL_LETTERS = 9
    WRAPPED_LETTERS = 11  # a varint width, then what comes between lines, as for GLUE

    LONGEST_GLUE = 255
    NEW_FORM = 0  # in `layouts`; other numbers count the forms so far from 1


cdef inline long long word_size(const unsigned char* text, long long size) noexcept nogil:
    cdef long long length = 0
    while length < size and text[length] != c' ' and text[length] != c'\t':
        length += 1
    return length
