"""The gain functions G1, G2 and G3."""

cimport cython

from dnazip._core.base.bits cimport i64

UNITS_PER_BIT = 1 << GAIN_SHIFT


@cython.final
cdef class Gain:
    def __cinit__(
        self, int scheme, i64 symbol_cost, i64 pointer_range, i64 min_count, i64 min_gain
    ):
        self.scheme, self.symbol_cost = scheme, symbol_cost
        self.pointer_cost = width_of(pointer_range)
        self.min_count, self.min_gain = max(min_count, 2), min_gain

    def shortest_word(self, i64 text_size):
        """The least length at which a word could gain, even if the text were all copies of it."""
        cdef i64 length = 1
        while length < text_size and not self.of(length, text_size // length):
            length += 1
        return length
