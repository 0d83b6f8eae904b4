"""Cluster the contexts of qualities, and fit a table to each cluster."""

from dnazip._core.base.bits cimport u32

from .quality_tables cimport QualityTables


cdef int fit_tables(QualityTables model, const u32* counts, int most, int passes) except -1
