"""Edges of a suffix tree, as intervals of the suffix array."""

from dnazip._core.base.bits cimport i32

cdef enum:
    NO_EDGE = -1


# The words on an edge are the first `shallowest` to `deepest` symbols of `size` suffixes.
cdef struct Edge:
    i32 first  # rank
    i32 size
    i32 shallowest
    i32 deepest
    i32 leftmost  # the least start among the suffixes
    # Edges form chains, in which each is the largest of those that lie below the next.
    i32 below
    i32 above
