"""Nodes of an augmented suffix tree."""

from dnazip._core.base.bits cimport i32


# The word is the first `depth` symbols of `size` suffixes.
cdef struct Node:
    i32 first  # rank
    i32 size
    i32 depth
    i32 count  # of occurrences that do not overlap
    i32 leftmost  # occurrence
