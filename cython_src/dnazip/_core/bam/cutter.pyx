"""Cut uncompressed BAM into spans, and refuse a stream that is not laid out as BAM is.

    header  r1 r2 r3 | r4 r5 | a hu|ge rec|ord  r7 r8 |

A span is some verbatim bytes and then whole records. The header is verbatim, and so is a record too
large to hold, so both can be cut anywhere. Where the cuts fall depends on the stream alone.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcmp

from dnazip._core.base.bits cimport i32, i64, load16, load32, u8
from dnazip._core.base.buffer cimport Buffer

from .records cimport FLAG_AT, NAME_AT, NAME_SIZE_AT, NOT_PRIMARY, UNMAPPED, size_before_tags

LARGEST_RECORD = 1 << 27
LARGEST_SPAN = 2 * LARGEST_RECORD

cdef enum Stage:
    TEXT
    REFERENCE_COUNT
    REFERENCES
    RECORDS

cdef enum Step:
    GOES_ON
    NEEDS_MORE
    SPAN_IS_FULL


cdef int append_object(Buffer target, object piece) except -1:
    cdef Py_buffer view
    PyObject_GetBuffer(piece, &view, PyBUF_SIMPLE)
    try:
        with nogil:
            target.append(view.buf, view.len)
    finally:
        PyBuffer_Release(&view)
    return 0


@cython.final
cdef class Span:
    """Some verbatim bytes of BAM, and then whole records.

    Only a cutter fills one, so the fields of its records are known to fit.
    """

    def __cinit__(self):
        self.bam = Buffer()


@cython.final
cdef class BamCutter:
    """A cutter of BAM into spans.

    Feed it a piece, take spans until there is none, and at the end take the last.
    """

    cdef Span span  # with all that was fed and not yet given
    cdef i64 span_bytes, largest_record
    cdef i64 passed  # bytes of the span
    cdef i64 verbatim_left, references_left
    cdef Stage stage
    cdef readonly i64 references, records_so_far
    cdef readonly bint has_aligned_record

    def __cinit__(self, i64 span_bytes, i64 largest_record=LARGEST_RECORD):
        if not (0 < span_bytes <= LARGEST_RECORD and 0 <= largest_record <= LARGEST_RECORD):
            raise ValueError(f"spans and records must have at most {LARGEST_RECORD} bytes")
        self.span, self.span_bytes, self.largest_record = Span(), span_bytes, largest_record

    def feed(self, piece):
        append_object(self.span.bam, piece)

    cdef int pass_header_field(self, const u8* start, i64 left) except -1 nogil:
        cdef i64 size = 8 if self.stage == TEXT else 4
        if self.stage == TEXT and memcmp(start, b"BAM\1", min(left, 4)):
            raise ValueError("it does not begin as BAM does")
        if left < size:
            return NEEDS_MORE
        cdef i64 number = <i32>load32(start + size - 4)
        if number < (self.stage == REFERENCES):
            raise ValueError("its header has an impossible size")
        if self.stage == TEXT:
            self.verbatim_left, self.stage = size + number, REFERENCE_COUNT
            return GOES_ON
        if self.stage == REFERENCE_COUNT:
            self.verbatim_left, self.references, self.references_left = size, number, number
        else:
            self.verbatim_left = size + number + 4  # with a name and a length
            self.references_left -= 1
        self.stage = REFERENCES if self.references_left else RECORDS
        return GOES_ON

    cdef int pass_record(self, const u8* start, i64 left) except -1 nogil:
        if left < NAME_AT:
            return NEEDS_MORE
        cdef i64 size = 4 + <i64><i32>load32(start)
        if size < size_before_tags(start) or not start[NAME_SIZE_AT]:
            with gil:
                raise ValueError(f"record {self.records_so_far + 1:,} has impossible sizes")
        if size > self.largest_record:
            if self.span.records:
                return SPAN_IS_FULL
            self.verbatim_left = size
            self.span.oversized_reads += not load16(start + FLAG_AT) & NOT_PRIMARY
        elif size > left:
            return NEEDS_MORE
        else:
            self.passed += size
            self.span.records += 1
        self.records_so_far += 1
        self.has_aligned_record |= not load16(start + FLAG_AT) & UNMAPPED
        return GOES_ON

    cdef int step(self) except -1 nogil:
        cdef const u8* start = self.span.bam.data + self.passed
        cdef i64 size, left = self.span.bam.size - self.passed
        if self.passed >= self.span_bytes:
            return SPAN_IS_FULL
        if self.verbatim_left:
            size = min(self.verbatim_left, left, self.span_bytes - self.passed)
            self.verbatim_left -= size
            self.span.verbatim_size = self.passed = self.passed + size
            return GOES_ON if size else NEEDS_MORE
        if self.stage == RECORDS:
            return self.pass_record(start, left)
        return self.pass_header_field(start, left)

    cdef Span cut(self):
        cdef Span full = self.span
        self.span = Span()
        with nogil:
            self.span.bam.append(full.bam.data + self.passed, full.bam.size - self.passed)
        full.bam.size, self.passed = self.passed, 0
        return full

    def next_span(self):
        """Return the next full span, or None if more must be fed first."""
        cdef int step = GOES_ON
        with nogil:
            while step == GOES_ON:
                step = self.step()
        if step == NEEDS_MORE:
            return None
        cdef Span full = self.cut()
        # The next is likely to be as large, and growing by steps would copy it again.
        self.span.bam.room(min(<i64>full.bam.size, self.span_bytes) * 5 // 4)
        return full

    def last_span(self):
        if self.stage != RECORDS or (self.verbatim_left and not self.records_so_far):
            raise ValueError("it is cut short in its header")
        if self.verbatim_left or self.passed < <i64>self.span.bam.size:
            number = self.records_so_far + (not self.verbatim_left)
            raise ValueError(f"it is cut short in record {number:,}")
        self.span.is_last = True
        return self.cut()
