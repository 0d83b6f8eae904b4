"""Suffix and LCP arrays of bytes, or of 32-bit symbols that are numbered from 0 without large gaps.

    rank    0   1    2      3       4   5
    suffix  a   ana  anana  banana  na  nana
    start   5   3    1      0       4   2
    prefix  0   1    3      0       0   2
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport INT32_MAX

from dnazip._core.base.bits cimport i32, i64, prefetch, u8
from dnazip._core.base.buffer cimport Buffer

from .suffix_sort cimport sort_suffixes
from .symbols cimport Symbol

cdef enum:
    AHEAD = 32  # entries between a prefetch and its use

LONGEST_TEXT = INT32_MAX - 1


cdef void find_prefixes(
    const Symbol* text, SuffixIndex index, Buffer found, Buffer scratch
) noexcept nogil:
    """Fill the LCP array, by way of its values in text order.

    In that order a prefix shrinks by at most one, so the comparisons take linear time.
    """
    cdef const i32* suffixes = index.starts()
    cdef i32* prefixes = <i32*>found.data
    cdef i32* by_position = <i32*>scratch.data
    cdef i64 size = index.size, barrier = index.barrier
    cdef i64 rank, position, other = size, length = 0, longest
    for rank in range(size):
        if rank + AHEAD < size:
            prefetch(by_position + suffixes[rank + AHEAD])
        by_position[suffixes[rank]] = other
        other = suffixes[rank]
    for position in range(size):
        if position + AHEAD < size:
            prefetch(text + by_position[position + AHEAD] + max(length - AHEAD, <i64>0))
        other = by_position[position]
        longest = size - max(position, other)
        while length < longest and barrier > text[position + length] == text[other + length]:
            length += 1
        by_position[position] = length
        length -= length > 0
    for rank in range(size):
        if rank + AHEAD < size:
            prefetch(by_position + suffixes[rank + AHEAD])
        prefixes[rank] = by_position[suffixes[rank]]


@cython.final
cdef class SuffixIndex:
    """A text with its suffix array.

    Every symbol must be below `alphabet`. The text is viewed, not copied.
    """

    def __cinit__(self, text, i64 alphabet, i64 barrier=INT32_MAX, suffixes=None):
        PyObject_GetBuffer(text, &self.view, PyBUF_C_CONTIGUOUS)
        self.size, self.barrier = self.view.len // self.view.itemsize, barrier
        if self.view.itemsize not in (1, 4) or self.size > LONGEST_TEXT:
            raise ValueError("a text is too long, or its symbols are of another size")
        self.suffixes = suffixes
        if suffixes is not None:
            return
        self.suffixes = Buffer()
        self.suffixes.resize(self.size * sizeof(i32))
        cdef i32* starts = <i32*>self.suffixes.data
        with nogil:
            if self.view.itemsize == 1:
                sort_suffixes(<const u8*>self.view.buf, self.size, alphabet, starts, 0)
            else:
                sort_suffixes(<const i32*>self.view.buf, self.size, alphabet, starts, 0)

    def __dealloc__(self):
        PyBuffer_Release(&self.view)

    def prefixes(self):
        """The LCP array: how much each suffix shares with the one before it."""
        cdef Buffer prefixes = Buffer(), scratch = Buffer()
        with nogil:
            prefixes.resize(self.size * sizeof(i32))
            scratch.resize(self.size * sizeof(i32))
            if self.view.itemsize == 1:
                find_prefixes(<const u8*>self.view.buf, self, prefixes, scratch)
            else:
                find_prefixes(<const i32*>self.view.buf, self, prefixes, scratch)
        return prefixes
