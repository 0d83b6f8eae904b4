"""Take FASTA text apart into letters, names, other text and the layout of its lines."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memchr, memcmp, memcpy

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport is_visible
from dnazip._core.base.text cimport (
    copy_visible, ends_line, is_blank, line_end, opens_with_byte_order_mark,
)

from .line_layout cimport (
    CR, CRLF, KIND_BITS, LETTERS, LF, NOTHING, SPELLED, TEXT, TITLE, TITLE_REST,
)
from .stop_codons cimport GROUP_LETTERS, count_residues, is_nucleotide, is_protein

cdef enum:
    SHORTEST_BARE_SEQUENCE = 16
    NEIGHBOURS = 128  # letters by which a record is taken for protein


cdef struct Ending:
    const u8* start
    i64 size


cdef struct Wrapping:
    # `count` lines of `width` letters, perhaps then a shorter one, all with the same ending.
    i64 width
    i64 count
    i64 short_line
    Ending ending
    bint open


cdef inline bint is_letter(u8 byte) noexcept nogil:
    return is_visible(byte) and byte != c'>'


cdef inline bint same_ending(Ending a, Ending b) noexcept nogil:
    if a.size != b.size:
        return False
    return a.start[0] == b.start[0] if a.size == 1 else memcmp(a.start, b.start, a.size) == 0


cdef inline int ending_code(Ending ending) noexcept nogil:
    if ending.size == 0:
        return NOTHING
    if ending.size == 1 and ends_line(ending.start[0]):
        return LF if ending.start[0] == c'\n' else CR
    return CRLF if ending.size == 2 and memcmp(ending.start, b"\r\n", 2) == 0 else SPELLED


@cython.final
cdef class Lines:
    """One block of FASTA, taken apart into its arrays.

    `opening` is the first byte of a line that began in the block before, if one did; `in_record`
    tells whether a title has come before this block.
    """

    cdef readonly Buffer letters, names, text, spacing
    cdef readonly Buffer lengths, line_kinds, line_widths, line_counts
    cdef readonly i64 records
    cdef readonly i64 line_ends
    cdef readonly i64 lines_before_fault
    cdef const char* fault_text

    cdef const u8* next
    cdef const u8* end
    cdef bint use_avx2
    cdef bint in_record
    cdef size_t record_start  # in `letters`
    cdef i64 lines_before_prose  # in this record, or -1
    cdef Wrapping wrapping
    cdef i64 usual_width

    def __cinit__(self, block, bytes opening, bint in_record):
        self.letters, self.names, self.text, self.spacing = Buffer(), Buffer(), Buffer(), Buffer()
        self.lengths, self.line_kinds = Buffer(), Buffer()
        self.line_widths, self.line_counts = Buffer(), Buffer()
        self.use_avx2 = uses_avx2()
        self.in_record = in_record
        self.lines_before_prose = -1
        cdef int opener = opening[0] if opening else -1
        cdef Py_buffer view
        PyObject_GetBuffer(block, &view, PyBUF_SIMPLE)
        try:
            with nogil:
                self.next = <u8*>view.buf
                self.end = self.next + view.len
                self.letters.room(view.len)
                if opener >= 0 and view.len:
                    self.resume_line(opener)
                self.take_lines()
                self.end_record()
                self.letters.resize(self.letters.size)
        finally:
            PyBuffer_Release(&view)

    @property
    def fault(self):
        """What first made this invalid as FASTA, or None."""
        return self.fault_text.decode() if self.fault_text else None

    cdef inline void report(self, const char* fault, i64 lines_before) noexcept nogil:
        if not self.fault_text:
            self.fault_text, self.lines_before_fault = fault, lines_before

    cdef inline Ending take_ending(self, const u8* start, const u8* stop) noexcept nogil:
        """Take the bytes from `start` to `stop`, and any line end at `stop`, as a line's ending."""
        if stop < self.end and ends_line(stop[0]):
            self.line_ends += 1
            stop += 1 + (stop[0] == c'\r' and stop + 1 < self.end and stop[1] == c'\n')
        self.next = stop
        return Ending(start, stop - start)

    cdef inline int put_kind(self, int kind, Ending ending) except -1 nogil:
        cdef int code = ending_code(ending)
        if code == SPELLED:
            self.spacing.append_varint(ending.size)
            self.spacing.append(ending.start, ending.size)
        self.wrapping.open = kind == LETTERS
        return self.line_kinds.append_byte(kind | code << KIND_BITS)

    cdef int put_text(
        self, int kind, const u8* start, const u8* stop, Ending ending
    ) except -1 nogil:
        if kind == TEXT:
            self.text.append(start, stop - start)
            self.text.append_byte(c'\n')
        else:
            self.names.append(start, stop - start)
            self.names.append_byte(c'\n')
        return self.put_kind(kind, ending)

    cdef int start_wrapping(self, i64 width, Ending ending) except -1 nogil:
        if self.wrapping.count:
            self.line_widths.append_varint(self.wrapping.width)
            self.line_counts.append_varint(2 * self.wrapping.count - (not self.wrapping.short_line))
            if self.wrapping.short_line:
                self.line_widths.append_varint(self.wrapping.short_line)
        self.wrapping = Wrapping(width, 1, 0, ending, True)
        return self.put_kind(LETTERS, ending)

    cdef inline int put_letters(self, i64 width, Ending ending) except -1 nogil:
        """Account for letters that are already in place."""
        cdef Wrapping* wrapping = &self.wrapping
        cdef i64 short_line = wrapping.short_line
        self.letters.size += width
        if self.lines_before_prose >= 0:
            self.report("text inside a sequence", self.lines_before_prose)
        if wrapping.open and short_line:
            wrapping.short_line = 0
            self.start_wrapping(short_line, wrapping.ending)
        if not wrapping.open or width > wrapping.width or not same_ending(ending, wrapping.ending):
            self.start_wrapping(width, ending)
        elif width == wrapping.width:
            wrapping.count += 1
        else:
            wrapping.short_line = width
        return 0

    cdef int end_record(self) except -1 nogil:
        cdef Wrapping last = self.wrapping
        if last.count:
            if last.count > 1 or last.short_line:
                self.usual_width = last.width
            # A record of one line takes the usual width if it fits, and otherwise none.
            self.line_widths.append_varint(self.usual_width * (last.width <= self.usual_width))
            self.line_counts.append_varint(0)
        self.wrapping = Wrapping(0, 0, 0, last.ending, False)
        self.lengths.append_varint(self.letters.size - self.record_start)
        self.record_start = self.letters.size
        self.lines_before_prose = -1
        return 0

    cdef int take_text(self, int kind) except -1 nogil:
        cdef const u8* start = self.next
        cdef const u8* stop = line_end(self.next, self.end)
        if memchr(start, 0, stop - start):
            self.report("a NUL byte", self.line_ends)
            kind = TEXT if kind == TITLE else kind
        if kind == TITLE:
            self.end_record()
            self.records += 1
            self.in_record = True
        return self.put_text(kind, start + (kind == TITLE), stop, self.take_ending(stop, stop))

    cdef int take_words(self, const u8* stop) except -1 nogil:
        """Take a line of sequence that has something between its letters."""
        cdef const u8* start
        cdef const u8* after
        cdef const u8* following
        while self.next < stop:
            start = after = self.next
            while after < stop and is_letter(after[0]):
                after += 1
            following = after
            while following < stop and not is_letter(following[0]):
                if following[0] == c'>':
                    self.report("a '>' inside a sequence", self.line_ends)
                elif not is_blank(following[0]):
                    self.report("a byte that is no letter in a sequence", self.line_ends)
                following += 1
            if after == start:
                self.put_text(TEXT, start, start, self.take_ending(after, following))
            else:
                memcpy(self.letters.data + self.letters.size, start, after - start)
                self.put_letters(after - start, self.take_ending(after, following))
        return 0

    cdef int take_odd_line(self) except -1 nogil:
        """Decide between sequence and text for a line that is not simply letters."""
        cdef const u8* stop = line_end(self.next, self.end)
        cdef const u8* byte = self.next
        cdef i64 nucleotides = 0, capitals = 0, filled = 0, strange = 0, controls = 0, words = 0
        cdef bint grouped = True
        while byte < stop:
            if not is_blank(byte[0]):
                if byte == self.next or is_blank((byte - 1)[0]):
                    grouped &= filled == GROUP_LETTERS * words
                    words += 1
                filled += 1
                nucleotides += is_nucleotide(byte[0])
                capitals += c'A' <= byte[0] <= c'Z' or byte[0] in b"*-"
                strange += not c' ' < byte[0] < 127
                controls += byte[0] < c' '
            byte += 1
        cdef bint mostly_bases = 4 * nucleotides >= 3 * filled
        if not filled:
            return self.put_text(TEXT, stop, stop, self.take_ending(self.next, stop))
        if not self.in_record:
            if mostly_bases and filled >= SHORTEST_BARE_SEQUENCE:
                self.report("sequence before the first '>' line", self.line_ends)
                return self.take_words(stop)
        elif mostly_bases or capitals == filled or grouped and not strange:
            return self.take_words(stop)
        elif self.lines_before_prose < 0:
            self.lines_before_prose = self.line_ends
        self.take_text(TEXT)
        if controls:
            self.report("binary data", self.line_ends - (self.next > stop))
        return 0

    cdef Cursor neighbours(self, Cursor line) noexcept nogil:
        """Give the letters by which to judge a line.

        They are the record's latest, or else its next line of them, or else the line itself.
        """
        cdef i64 count = min(<i64>(self.letters.size - self.record_start), <i64>NEIGHBOURS)
        cdef const u8* latest = self.letters.data + self.letters.size
        if count:
            return Cursor(latest - count, latest)
        cdef const u8* start = line.end
        cdef const u8* end = line.end + min(self.end - line.end, <i64>8 * NEIGHBOURS)
        # A record that began in the block before may have no more letters; the next one serves.
        while start < end and not (start[0] == c'>' and self.records):
            if is_letter(start[0]) and start[0] not in b";#":
                return Cursor(start, line_end(start, end))
            start = line_end(start, end) + 1
        return line

    cdef bint precedes_hash(self, const u8* stop) noexcept nogil:
        stop += 1 + (self.end - stop > 1 and stop[0] == c'\r' and stop[1] == c'\n')
        return stop < self.end and stop[0] == c'#'

    cdef int take_hash_line(self) except -1 nogil:
        """Take a line that starts with '#': a comment, or protein that starts with a stop codon."""
        cdef Cursor line = Cursor(self.next, line_end(self.next, self.end))
        cdef bint lower_case
        if not (self.in_record and is_protein(self.neighbours(line), &lower_case)):
            return self.take_text(TEXT)
        cdef i64 residues = count_residues(line, lower_case)
        # A bare '#' ends a protein only straight after its letters.
        cdef bint follows_letters = self.wrapping.open or not self.line_kinds.size
        if residues < 0 or not (residues or follows_letters and not self.precedes_hash(line.end)):
            return self.take_text(TEXT)
        return self.take_words(line.end)

    cdef int resume_line(self, u8 opener) except -1 nogil:
        if opener == c'>':
            return self.take_text(TITLE_REST)
        if opener == c'#':
            return self.take_hash_line()
        return self.take_text(TEXT) if opener == c';' else self.take_odd_line()

    cdef inline bint take_plain_line(self) except -1 nogil:
        """Take a line that holds only letters, which nearly all do; or return False."""
        cdef u8* target = self.letters.data + self.letters.size
        cdef const u8* stop = copy_visible(self.next, self.end, c'>', target, self.use_avx2)
        cdef i64 width = stop - self.next
        if not width or stop < self.end and not ends_line(stop[0]):
            return False
        self.put_letters(width, self.take_ending(stop, stop))
        return True

    cdef int take_lines(self) except -1 nogil:
        cdef const u8* start
        while self.next < self.end:
            start = self.next
            if start[0] == c'>':
                self.take_text(TITLE)
            elif start[0] == c';':
                self.take_text(TEXT)
            elif start[0] == c'#':
                self.take_hash_line()
            elif opens_with_byte_order_mark(start, self.end):
                self.next += 3
                self.put_text(TEXT, start, self.next, Ending(start, 0))
            elif not (self.in_record and self.take_plain_line()):
                self.take_odd_line()
        return 0
