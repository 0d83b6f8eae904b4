"""What substituting a word saves, by section 3.2 of Lonardi's thesis."""

cimport cython

from dnazip._core.base.bits cimport i64, top_bit

cdef enum:
    GAIN_SHIFT = 8  # gains and costs are in 1/256 bit


cdef inline i64 width_of(i64 number) noexcept nogil:
    """The thesis's l(z): log2, rounded up."""
    return <i64>(top_bit(number - 1) + 1 if number > 1 else 0) << GAIN_SHIFT


@cython.final
cdef class Gain:
    cdef int scheme
    cdef i64 symbol_cost  # B
    cdef i64 pointer_cost  # l(n), or in scheme 3 l(d)
    cdef i64 min_count
    cdef i64 min_gain

    cdef inline i64 formula(self, i64 length, i64 count) noexcept nogil:
        cdef i64 flag = 1 << GAIN_SHIFT, word = self.symbol_cost * length
        cdef i64 pointer = self.pointer_cost, length_cost = width_of(length)
        if self.scheme == 1:
            return (count - 1) * word - length_cost - width_of(count) - count * pointer
        if self.scheme == 2:
            return (count - 1) * (word + flag * length - pointer - length_cost - flag)
        return (count - 1) * word + count * (flag * length - pointer) - length_cost

    cdef inline i64 of(self, i64 length, i64 count) noexcept nogil:
        """The gain of `count` occurrences of a word, or 0 if it is not to be substituted."""
        cdef i64 gain = self.formula(length, count)
        return gain if count >= self.min_count and gain > self.min_gain else 0
