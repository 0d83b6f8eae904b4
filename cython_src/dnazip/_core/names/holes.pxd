"""Names as a few templates, each of constant text with holes.

    A00111:81:H52KGDMXX:1:1116:8594:3568 1:N:0:GACTACGT
    A00111:81:H52KGDMXX:1:____:____:____ 1:N:0:GACTACGT      three holes for numbers

A hole has one mode for the whole block, which says how a coded number gives its value, and static
tables of its own. How another hole's value has just moved may choose among them: a spot's y grows
when its x has gone down.
"""

from dnazip._core.base.bits cimport top_bit, u8, u32, u64
from dnazip._core.entropy.graded_numbers cimport OWN_CONTEXTS

cdef enum Kind:
    END = 0  # of a template, after its last text
    NUMBER = 1
    PADDED = 2  # digits that may start with 0; the value has a 1 before them
    WORD = 3  # the value counts the block's words, which are spelled when they first occur
    UUID = 4

cdef enum Mode:
    # These need no number.
    SAME = 0  # as the latest value in the hole's slot
    LENGTH = 1  # the read's
    COPY = 2  # of the guide's value
    # A signed number, added to the latest value in the slot.
    FOLLOW = 3
    # These give an index: of the values from the least on, or of the hole's list.
    INDEX = 4
    CYCLE = 5  # up from the hole's last index, and round to 0
    STEP = 6  # up or down from it

cdef enum:
    MOST_TEMPLATES = 64
    MOST_HOLES = 1024  # of all templates, with their ends
    SLOTS_OF_VALUES = 256
    MOST_WORDS = 1 << 18
    MOST_LISTED = 1 << 20  # values, in all lists
    MOST_FIELD_DIGITS = 15
    MOVEMENTS = 8
    LETTER_CLASSES = 4
    LIST_PRECISION = 5
    SIZE_PRECISION = 6
    UUID_SIZE = 36
    # The contexts of a name's template, by the one before. Those of the holes follow.
    TEMPLATE_CONTEXT = OWN_CONTEXTS
    TEMPLATE_CLASSES = 8

cdef enum:
    # The forms of a UUID.
    REPEATED = 0
    VERSION_4 = 1  # which has six constant bits
    ANY_VERSION = 2


cdef struct Hole:
    const u8* text  # before it
    u32 text_size
    int kind
    int slot
    int mode
    int guide  # one more than a hole's place in the template, or 0
    int precision
    u64 least
    u64 span  # of the indexes
    bint is_listed
    int context  # its first


cdef inline int movement_of(u64 value, u64 before) noexcept nogil:
    """Classify a change of value: 0 for none, 1 for down, and from 2 on for ever further up."""
    cdef int up = min(2 + top_bit(value - before | 1) // 2, MOVEMENTS - 1)
    return up if value > before else <int>(value < before)


cdef inline int later_context(const Hole* hole) noexcept nogil:
    """The hole's first context after those of its numbers.

    It is for its list, or for its words' sizes, which their letters' contexts follow.
    """
    return hole.context + (MOVEMENTS if hole.guide else 1)


cdef inline int context_after(const Hole* hole) noexcept nogil:
    if hole.kind == END or hole.mode < FOLLOW:
        return hole.context
    return later_context(hole) + (1 + LETTER_CLASSES if hole.kind == WORD else <int>hole.is_listed)


cdef inline int letter_context(const Hole* hole, u8 above) noexcept nogil:
    """The context of a word's letter, by the one at the same index of the hole's last word.

    The four bases each have their own.
    """
    return later_context(hole) + 1 + (above >> 1) % LETTER_CLASSES


cdef inline bint is_dash_in_uuid(int index) noexcept nogil:
    return index == 8 or index == 13 or index == 18 or index == 23
