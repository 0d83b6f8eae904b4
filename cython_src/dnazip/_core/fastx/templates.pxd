"""How the lines of a read are laid out, apart from its name, letters and qualities.

    @r1\\n  ACGT\\n  +\\n  IIII\\n

    GLUE "@"  NAME  GLUE "\\n"  ALL_LETTERS  GLUE "\\n+\\n"  ALL_QUALITIES  GLUE "\\n"  FINISH

A block lists each such form once. Whatever is not a read is an entry too, with a form of TEXT.
"""

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor, exhausted, take_bytes, take_varint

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
    OPENING = 1 << 30  # added to the size of an entry that opens a record


cdef struct Forms:
    Cursor layouts
    Cursor unused
    Cursor latest


cdef inline i64 word_size(const u8* text, i64 size) noexcept nogil:
    cdef i64 length = 0
    while length < size and text[length] != c' ' and text[length] != c'\t':
        length += 1
    return length


cdef inline i64 glance_at(Cursor* form) except -1 nogil:
    """Pass over a form. Return the width of its first line of letters, or 0 if that has all."""
    cdef int instruction = GLUE
    cdef i64 width = 0, number
    while instruction != FINISH:
        instruction = take_bytes(form, 1)[0]
        if instruction in (TEXT, SOME_LETTERS, SOME_LETTERS + 1) or instruction >= WRAPPED_LETTERS:
            number = take_varint(form)
            if not width and instruction in (SOME_LETTERS, WRAPPED_LETTERS):
                width = number
        if instruction == GLUE or instruction >= WRAPPED_LETTERS:
            take_bytes(form, take_bytes(form, 1)[0])
    return width


cdef inline int next_form(Forms* forms, Buffer known) except -1 nogil:
    """Make the next entry's form the latest. `known` starts empty, and lists those so far."""
    cdef i64 layout = -1 if exhausted(&forms.layouts) else take_varint(&forms.layouts)
    if layout == NEW_FORM:
        forms.latest.next = forms.unused.next
        glance_at(&forms.unused)
        forms.latest.end = forms.unused.next
        known.append(&forms.latest, sizeof(Cursor))
    elif 0 < layout <= <i64>(known.size // sizeof(Cursor)):
        forms.latest = (<Cursor*>known.data)[layout - 1]
    elif layout > 0 or not known.size:
        with gil:
            raise ValueError("a read has a form that was never given")
    return 0


cdef inline bint opens_record(Cursor form) noexcept nogil:
    """Whether a whole form starts with glue that ends in '@' or '>'."""
    cdef const u8* glue = form.next + (form.next[0] == COLOURS)
    return glue[0] == GLUE and glue[1 + glue[1]] in b"@>"
