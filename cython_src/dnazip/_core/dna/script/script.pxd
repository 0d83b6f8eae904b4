"""The edit script's vocabulary, which its writer and its reader share.

    literals  pointer  gap event  gap event  ...  gap END  literals  pointer  ...

A gap is a number of bases that match, not an alignment's gap. An event is a substitution, an indel
or the end. A pointer says where a copy's source starts.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64
from dnazip._core.entropy.bit_coder cimport BitCoder, NumberModel, code_number
from dnazip._core.entropy.gaps cimport EVENT, GAP_SIZES

cdef enum:
    # Events. 1 to 3 substitute a base with its XOR by that number.
    END = 0
    DELETION = 4  # of 1, 2 or 3 bases, or of a number that follows
    INSERTION = 8  # likewise
    EVENTS = 12
    SHORT_INDELS = 3
    LONGEST_INDEL = 1024  # that the writer makes

    # Pointers. From RECENT on there are two for each recent copy: a shift from its diagonal,
    # and a shift from where its source stopped.
    NEW_FORWARD = 0
    NEW_REVERSE = 1
    RECENT = 2
    RECENT_COPIES = 16

cdef enum:
    # Contexts, after those of gaps and events.
    LITERAL_RUN = EVENT + GAP_SIZES
    POINTER = LITERAL_RUN + 1
    DISTANCE = POINTER + 3
    SHIFT = DISTANCE + 2
    INDEL_LENGTH = SHIFT + 4
    SCRIPT_CONTEXTS = INDEL_LENGTH + 2


cdef struct PageEntry:
    i64 bases
    i64 literals
    i64 words  # of 16 bits


cdef struct Copy:
    i64 diagonal
    i64 stop  # the source after its last base


cdef inline int pointer_context(i64 literals) noexcept nogil:
    return POINTER + (literals > 0) + (literals >= 64)


cdef inline int shift_context(int pointer) noexcept nogil:
    return SHIFT + 2 * (pointer & 1) + (pointer >= RECENT + 2)


cdef inline void promote(Copy* recent, int slot) noexcept nogil:
    """Drop a slot and free the first one."""
    while slot:
        recent[slot] = recent[slot - 1]
        slot -= 1


cdef inline void code_page_entries(BitCoder* coder, PageEntry* pages, size_t count) noexcept nogil:
    cdef NumberModel models[3]
    memset(models, 0, sizeof(models))
    cdef size_t index
    for index in range(count):
        pages[index].bases = code_number(coder, &models[0], pages[index].bases)
        pages[index].literals = code_number(coder, &models[1], pages[index].literals)
        pages[index].words = code_number(coder, &models[2], pages[index].words)


cdef inline bint is_indel(i64 literals, i64 shift) noexcept nogil:
    """Whether one event can lead from a segment to the next."""
    return shift != 0 and -LONGEST_INDEL <= shift <= LONGEST_INDEL and literals == max(-shift, 0)
