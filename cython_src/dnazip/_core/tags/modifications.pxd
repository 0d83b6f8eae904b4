"""The `MM` tag, as the positions in the read that each of its groups lists."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel, NumberModel

from .values cimport TaggedRead

cdef enum:
    MOST_GROUPS = 16
    LONGEST_HEAD = 15
    SLOTS = 8  # sets of models; later groups share the last
    CHANCE_CLASSES = 16
    HISTORIES = 64


cdef struct Head:
    u8 size
    u8 text[LONGEST_HEAD]


cdef struct Group:
    Head head
    i64 first  # among the positions
    i64 count


cdef struct GroupModels:
    BitModel same_head
    BitModel same_positions
    BitModel by_bases[256]
    BitModel by_history[CHANCE_CLASSES][HISTORIES]


@cython.final
cdef class Modifications:
    cdef Group groups[MOST_GROUPS]
    cdef int group_count
    cdef Buffer positions  # as u32
    cdef Buffer candidates
    cdef Head known_heads[MOST_GROUPS]
    cdef NumberModel counts
    cdef GroupModels models[SLOTS]

    cdef i64 list_candidates(self, u8 base, const TaggedRead* read) except -1 nogil
    cdef int parse(self, Cursor text, const TaggedRead* read) except -1 nogil
    cdef int code_head(self, BitCoder* coder, int index) except -1 nogil
    cdef int code_flags(self, BitCoder* coder, int index, const TaggedRead* read) except -1 nogil
    cdef bint repeats_positions(self, int index) noexcept nogil
    cdef int code(self, BitCoder* coder, const TaggedRead* read, i64 room) except -1 nogil
    cdef int print_to(self, Buffer text, const TaggedRead* read) except -1 nogil

    cdef inline bint repeats_base(self, int index) noexcept nogil:
        return index and self.groups[index].head.text[0] == self.groups[index - 1].head.text[0]

    cdef inline u32* positions_of(self, const Group* group) noexcept nogil:
        return <u32*>self.positions.data + group.first


cdef inline int codes_in(const Head* head) noexcept nogil:
    """The calls for each position: two in C+hm?, and one in C+m or C+76792."""
    cdef int index, letters = 0
    for index in range(2, head.size):
        letters += <u8>((head.text[index] | 32) - c'a') < 26
    return max(letters, 1)
