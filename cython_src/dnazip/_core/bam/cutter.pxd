cimport cython

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer, Cursor


# Appends any bytes-like object, while other threads run.
cdef int append_object(Buffer target, object piece) except -1


@cython.final
cdef class Span:
    cdef readonly Buffer bam
    cdef i64 verbatim_size  # of what comes before its records
    cdef i64 records
    cdef readonly i64 oversized_reads
    cdef readonly bint is_last

    cdef inline Cursor cursor_over_records(self) noexcept nogil:
        return Cursor(self.bam.data + self.verbatim_size, self.bam.data + self.bam.size)
