"""How the lines of a read are laid out, apart from its name, letters and qualities.

    @r1\\n  ACGT\\n  +\\n  IIII\\n

    LITERAL "@"  NAME  LITERAL "\\n"  ALL_LETTERS  LITERAL "\\n+\\n"  ALL_QUALITIES  LITERAL "\\n"
    FINISH

The array `forms` lists each such template once, and `layouts` says which one each entry has.
Whatever is not a read is an entry too, with a template of TEXT.
"""

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor, exhausted, take_bytes, take_varint

cdef enum:
    FINISH = 0
    LITERAL = 1  # a byte for the size, then the bytes
    TEXT = 2  # a varint: so many bytes of `text`
    NAME = 3
    FIRST_WORD = 4  # of the name
    PLUS_LINE = 5  # the next of `plus_lines`
    COLOURS = 6  # respell the letters after the first as 0, 1, 2 and 3
    # Each of the rest is followed by its twin for qualities.
    SOME_LETTERS = 7  # a varint: so many
    ALL_LETTERS = 9
    WRAPPED_LETTERS = 11  # a varint width, then what comes between lines, as for LITERAL

    LONGEST_LITERAL = 255
    NEW_TEMPLATE = 0  # in `layouts`; other numbers count the templates so far from 1
    OPENING = 1 << 30  # added to the size of an entry that opens a record


cdef struct Templates:
    Cursor layouts
    Cursor unused
    Cursor latest


cdef inline i64 word_size(const u8* text, i64 size) noexcept nogil:
    cdef i64 length = 0
    while length < size and text[length] != c' ' and text[length] != c'\t':
        length += 1
    return length


cdef inline i64 glance_at(Cursor* template) except -1 nogil:
    """Skip a template. Return the width of its first line of letters, or 0 if that has all."""
    cdef int instruction = LITERAL
    cdef i64 width = 0, number
    while instruction != FINISH:
        instruction = take_bytes(template, 1)[0]
        if instruction in (TEXT, SOME_LETTERS, SOME_LETTERS + 1) or instruction >= WRAPPED_LETTERS:
            number = take_varint(template)
            if not width and instruction in (SOME_LETTERS, WRAPPED_LETTERS):
                width = number
        if instruction == LITERAL or instruction >= WRAPPED_LETTERS:
            take_bytes(template, take_bytes(template, 1)[0])
    return width


cdef inline int next_template(Templates* templates, Buffer known) except -1 nogil:
    """Make the next entry's template the latest. `known` starts empty, and lists those so far."""
    cdef i64 layout = -1 if exhausted(&templates.layouts) else take_varint(&templates.layouts)
    if layout == NEW_TEMPLATE:
        templates.latest.next = templates.unused.next
        glance_at(&templates.unused)
        templates.latest.end = templates.unused.next
        known.append(&templates.latest, sizeof(Cursor))
    elif 0 < layout <= <i64>(known.size // sizeof(Cursor)):
        templates.latest = (<Cursor*>known.data)[layout - 1]
    elif layout > 0 or not known.size:
        with gil:
            raise ValueError("a read has a template that was never given")
    return 0


cdef inline bint opens_record(Cursor template) noexcept nogil:
    """Whether a whole template starts with literal bytes that end in '@' or '>'."""
    cdef const u8* literal = template.next + (template.next[0] == COLOURS)
    return literal[0] == LITERAL and literal[1 + literal[1]] in b"@>"
