"""Fill blocks with the entries of one FASTQ file, or of paired files in turn.

Only parsing shows where any record ends. But regular reads can be passed over several times as
fast, and a block of them is then split on any thread, by a splitter of its own.
"""

cimport cython
from cpython.memoryview cimport PyMemoryView_GET_BUFFER
from libc.string cimport memcmp

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.sequence.read_table cimport MATES

from .read_parser cimport BETWEEN, CUT, NOT_A_RECORD, ArraysMark, Feed, Reads
from .regular_reads cimport IRREGULAR, REGULAR, ReadLines, Regularity, measure_read
from .templates cimport word_size

cdef enum:
    REMEMBERED_ROUNDS = 8  # more than a fragment has reads


cdef struct Progress:
    Feed feeds[MATES]
    int turn  # the file whose record comes next


cdef struct Checkpoint:
    Progress progress
    ArraysMark arrays


cdef struct Round:
    # A read of each file, and all that came before those.
    ReadLines reads[MATES]
    i64 earlier_letters


cdef struct Passage:
    Round rounds[REMEMBERED_ROUNDS]  # the latest, as a ring
    i64 count  # of whole rounds
    i64 letters
    Regularity ending


cdef inline void pass_rounds(
    const Feed* feeds, int files, Passage* passage, bint use_avx2
) noexcept nogil:
    cdef const u8* starts[MATES]
    cdef Round* round
    cdef i64 letters = 0
    cdef int file
    for file in range(files):
        starts[file] = feeds[file].next
    passage.count = 0
    while True:
        round = &passage.rounds[passage.count % REMEMBERED_ROUNDS]
        round.earlier_letters = passage.letters = letters
        for file in range(files):
            passage.ending = measure_read(
                starts[file], feeds[file].end, &round.reads[file], use_avx2
            )
            if passage.ending != REGULAR:
                return
            starts[file] = round.reads[file].end
            letters += round.reads[file].length
        passage.count += 1


cdef avx2_kernel pass_rounds_avx2(const Feed* feeds, int files, Passage* passage) noexcept nogil:
    pass_rounds(feeds, files, passage, True)


cdef portable_kernel pass_rounds_portable(
    const Feed* feeds, int files, Passage* passage
) noexcept nogil:
    pass_rounds(feeds, files, passage, False)


cdef bint may_be_mates(const ReadLines* one, const ReadLines* other) noexcept nogil:
    """Whether the first words of two reads of one file differ at most by a mate's number."""
    cdef i64 size = word_size(one.name, one.name_end - one.name), last = size - 1
    if size == 0 or size != word_size(other.name, other.name_end - other.name):
        return False
    return memcmp(one.name, other.name, last) == 0 and (
        one.name[last] == other.name[last] or one.name[last - 1] in b"/._:"
    )


cdef inline const Round* round_at(const Passage* passage, i64 number) noexcept nogil:
    return &passage.rounds[number % REMEMBERED_ROUNDS]


cdef i64 rounds_before_cut(const Passage* passage, int files) noexcept nogil:
    """How many rounds to take so that the cut parts no mates, or 0 if there is no such cut.

    The last round stays behind, since it shows what follows the cut.
    """
    cdef i64 count = passage.count - 1
    while count > max(passage.count - REMEMBERED_ROUNDS + 1, 0):
        if files > 1 or not may_be_mates(
            round_at(passage, count - 1).reads, round_at(passage, count).reads
        ):
            return count
        count -= 1
    return 0


cdef inline bint is_spent(const Feed* feed) noexcept nogil:
    return feed.ended and feed.next == feed.end and feed.part == BETWEEN


@cython.final
cdef class ReadSplitter:
    """A splitter of one file or of paired ones, which remembers where each stopped.

    That may even be inside a record.
    """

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
        """The line and the cause of a file's first fault, or None."""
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
        """Take entries in turn until a feed runs out.

        Stop before a first mate if possible, else between entries, else wherever it must.
        """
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

    cdef int fill_with_regular(self, Reads reads) except -1 nogil:
        cdef Feed* feed
        cdef int file
        while self.progress.feeds[0].next < self.progress.feeds[0].end:
            for file in range(self.files):
                feed = &self.progress.feeds[file]
                if not reads.take_plain(feed, file if self.files > 1 else -1):
                    reads.take_entry(feed, file if self.files > 1 else -1)
        return 0

    cdef i64 pass_over_regular(self) noexcept nogil:
        """Move the feeds past a block of regular reads, and count its letters; or return -1."""
        cdef Feed* feeds = self.progress.feeds
        cdef Passage passage
        cdef bint is_all = True, may_go_on = False
        cdef const u8* stop
        cdef int file
        for file in range(self.files):
            if self.progress.turn or feeds[file].part != BETWEEN:
                return -1
            if feeds[file].mid_line or feeds[file].is_fasta:
                return -1
        if uses_avx2():
            pass_rounds_avx2(feeds, self.files, &passage)
        else:
            pass_rounds_portable(feeds, self.files, &passage)
        if passage.ending == IRREGULAR or not passage.count:
            return -1
        for file in range(self.files):
            stop = round_at(&passage, passage.count - 1).reads[file].end
            is_all = is_all and feeds[file].ended and stop == feeds[file].end
            may_go_on = may_go_on or not feeds[file].ended
        cdef i64 count = passage.count if is_all else rounds_before_cut(&passage, self.files)
        if not (count and (is_all or may_go_on)):
            return -1
        for file in range(self.files):
            feeds[file].next = round_at(&passage, count - 1).reads[file].end
            feeds[file].line += 4 * count
            feeds[file].records += count
            feeds[file].after_record = True
        return passage.letters if is_all else round_at(&passage, count).earlier_letters

    cdef list start_feeds(self, contents, ended):
        """Point the feeds at the contents, and return the views that hold those in place."""
        cdef list views = [memoryview(content) for content in contents]
        cdef const Py_buffer* view
        cdef Feed* feed
        for file in range(self.files):
            view, feed = PyMemoryView_GET_BUFFER(views[file]), &self.progress.feeds[file]
            feed.next = feed.pending = <u8*>view.buf
            feed.end, feed.ended = feed.next + view.len, ended[file]
            # The LF of a CRLF may be yet to come.
            if not feed.ended and view.len > 1 and (feed.end - 1)[0] == c'\r':
                feed.end -= 1
        return views

    cdef list sizes_taken(self, list views):
        return [
            self.progress.feeds[file].next - <u8*>PyMemoryView_GET_BUFFER(views[file]).buf
            for file in range(self.files)
        ]

    def split(self, contents, ended):
        """The arrays of a block, and how many bytes of each content it took.

        The next call's contents must start with the bytes that were left.
        """
        cdef list views = self.start_feeds(contents, ended)
        cdef Reads reads = Reads(sum([len(view) for view in views]))
        with nogil:
            self.fill(reads)
        return reads, self.sizes_taken(views)

    def pass_over(self, contents, ended):
        """Pass a block without splitting it; return its number of letters and the sizes taken.

        The result is None unless all reads are regular.
        """
        cdef list views = self.start_feeds(contents, ended)
        cdef i64 letters
        with nogil:
            letters = self.pass_over_regular()
        return None if letters < 0 else (letters, self.sizes_taken(views))

    def split_passed(self, contents):
        """The arrays of what another splitter has passed over."""
        cdef list views = self.start_feeds(contents, [True] * self.files)
        cdef Reads reads = Reads(sum([len(view) for view in views]))
        with nogil:
            self.fill_with_regular(reads)
        if self.sizes_taken(views) != [len(view) for view in views]:
            raise AssertionError("regular reads were not all split")
        return reads
