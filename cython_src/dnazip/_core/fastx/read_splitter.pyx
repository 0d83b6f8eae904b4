"""Fill blocks with the entries of one FASTQ file, or of paired files in turn."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

from dnazip._core.base.bits cimport u8
from dnazip._core.sequence.read_table cimport MATES

from .read_parser cimport BETWEEN, CUT, NOT_A_RECORD, ArraysMark, Feed, Reads


cdef struct Progress:
    Feed feeds[MATES]
    int turn  # the file whose record comes next


cdef struct Checkpoint:
    Progress progress
    ArraysMark arrays


cdef inline bint is_spent(const Feed* feed) noexcept nogil:
    return feed.ended and feed.next == feed.end and feed.part == BETWEEN


@cython.final
cdef class ReadSplitter:
    """It remembers where each file stopped, even if that was inside a record."""

    cdef int files
    cdef Progress progress

    def __cinit__(self, int files):
        if not 0 < files <= MATES:
            raise ValueError("there cannot be that many files")
        self.files = files
        for file in range(files):
            self.progress.feeds[file].line = 1

    @property
    def inside_record(self):
        return any([self.progress.feeds[file].part != BETWEEN for file in range(self.files)])

    @property
    def lines(self):
        """The number of the line that each file has reached."""
        return [self.progress.feeds[file].line for file in range(self.files)]

    @property
    def records(self):
        return [self.progress.feeds[file].records for file in range(self.files)]

    def first_fault(self, int file):
        """The line and the cause, or None."""
        cdef const Feed* feed = &self.progress.feeds[file % self.files]
        return (feed.fault_line, feed.fault.decode()) if feed.fault else None

    cdef Feed* next_feed(self) noexcept nogil:
        cdef int _
        for _ in range(self.files):
            if not is_spent(&self.progress.feeds[self.progress.turn]):
                return &self.progress.feeds[self.progress.turn]
            self.progress.turn = (self.progress.turn + 1) % self.files
        return NULL

    cdef int fill(self, Reads reads) except -1 nogil:
        """Stop before a first mate if possible, else between entries, else wherever it must."""
        cdef Checkpoint before, before_mates
        cdef Feed* feed = self.next_feed()
        cdef int outcome, file, previous_file = -1
        before_mates.arrays.entries = 0
        while feed:
            before.progress, before.arrays = self.progress, reads.mark()
            file = self.progress.turn
            outcome = CUT
            if feed.next < feed.end or feed.ended:
                outcome = reads.take_entry(feed, file if self.files > 1 else -1)
            if self.files > 1 and file <= previous_file:
                before_mates = before
            elif outcome != CUT and reads.table.reads()[reads.table.count - 1].mate == 0:
                before_mates = before
            if outcome == CUT:
                if before_mates.arrays.entries:
                    before = before_mates
                if before.arrays.entries:
                    self.progress = before.progress
                    reads.rewind(before.arrays)
                break
            if outcome != NOT_A_RECORD:
                self.progress.turn = (file + 1) % self.files
            previous_file = file
            feed = self.next_feed()
        return 0

    def split(self, contents, ended):
        """The arrays of a block, and how many bytes of each content it took.

        The next call's contents must start with the bytes that were left.
        """
        cdef Py_buffer views[MATES]
        cdef Reads reads = Reads(sum([len(content) for content in contents]))
        cdef Feed* feed
        cdef int file, viewed = 0
        try:
            for file in range(self.files):
                PyObject_GetBuffer(contents[file], &views[file], PyBUF_SIMPLE)
                viewed += 1
                feed = &self.progress.feeds[file]
                feed.next = feed.pending = <u8*>views[file].buf
                feed.end, feed.ended = feed.next + views[file].len, ended[file]
                # The LF of a CRLF may be yet to come.
                if not feed.ended and views[file].len > 1 and (feed.end - 1)[0] == c'\r':
                    feed.end -= 1
            with nogil:
                self.fill(reads)
            return reads, [
                self.progress.feeds[file].next - <u8*>views[file].buf for file in range(self.files)
            ]
        finally:
            for file in range(viewed):
                PyBuffer_Release(&views[file])
