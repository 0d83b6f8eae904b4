"""Cluster the contexts of qualities, and fit a table to each cluster."""

from dnazip._core.base.bits cimport u32

from .quality_tables cimport QualityTables


cdef inline size_t count_pitch(int contexts) noexcept nogil:
    """Return the length of a symbol's row of counts.

    With a row for each symbol, the counts of a common one lie together and stay in the cache. An
    odd number of cache lines keeps the rows from crowding into one of its sets.
    """
    return (contexts + 15 & -16) | 16


cdef int fit_tables(QualityTables model, const u32* counts, int most, int passes) except -1
