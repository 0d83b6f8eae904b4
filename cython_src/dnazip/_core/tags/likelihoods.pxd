"""The `ML` tag, which has a byte for each call that `MM` lists."""

cimport cython

from dnazip._core.base.bits cimport i16, i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel, NumberModel
from dnazip._core.entropy.distributions cimport Distribution

from .modifications cimport SLOTS, Modifications
from .values cimport TaggedRead

cdef enum:
    CLASSES = 17  # of a level; 0 is for no call


cdef struct CallModels:
    Distribution high_overall
    Distribution high_by_same_base[CLASSES][CLASSES]
    Distribution high_by_neighbour[CLASSES][32]
    Distribution low_overall[16]
    Distribution low_by_same_base[16][CLASSES]
    Distribution low_by_expected[16][CLASSES]
    i16 usual[256]  # a running mean of the level, for each set of neighbours


cdef struct Called:
    # What the calls so far have said of one letter.
    u8 latest_class
    u8 total


cdef struct Trend:
    # Of the calls so far of one code in one read.
    int excess  # a running mean of their levels above the usual ones
    int latest_class
    u32 position


@cython.final
cdef class Likelihoods:
    cdef Buffer values
    cdef Buffer called  # for each letter, after one for the place before the first
    cdef u8 levels[256]
    cdef BitModel follows_groups
    cdef NumberModel counts
    cdef CallModels models[SLOTS]

    cdef int parse(self, Cursor text) except -1 nogil
    cdef u8 code_call(
        self, BitCoder* coder, int slot, Trend* trend, const TaggedRead* read, u32 position,
        u8 value,
    ) noexcept nogil
    cdef int code(
        self, BitCoder* coder, Modifications listed, const TaggedRead* read, i64 room
    ) except -1 nogil
    cdef int print_to(self, Buffer text) except -1 nogil
