"""Take FASTQ apart, one entry at a time.

An entry is a record, a piece of a record that is longer than a block, or the text up to the next
line that may open a record.
"""

cimport cython
from libc.string cimport memchr, memcmp

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport is_visible
from dnazip._core.base.text cimport (
    copy_visible, ends_line, is_blank, line_end, opens_with_byte_order_mark,
)
from dnazip._core.sequence.read_table cimport MATES, ReadTable

from .template_writer cimport TemplateWriter
from .templates cimport COLOURS, FIRST_WORD, NAME, PLUS_LINE, TEXT, word_size


cdef inline void report(Feed* feed, const char* fault, i64 line) noexcept nogil:
    if not feed.fault:
        feed.fault, feed.fault_line = fault, line


cdef inline Outcome damaged(Feed* feed, const char* fault, i64 line) noexcept nogil:
    report(feed, fault, line)
    return DAMAGED


cdef inline Outcome ran_out(Feed* feed) noexcept nogil:
    if feed.ended:
        return damaged(feed, "the file ends inside a read", feed.line - (not feed.mid_line))
    return CUT


cdef inline const u8* without_blanks(const u8* start, const u8* stop) noexcept nogil:
    while stop > start and is_blank((stop - 1)[0]):
        stop -= 1
    return stop


cdef inline bint pass_line_end(Feed* feed) noexcept nogil:
    """Pass the line's end and return True, if only blanks are left of what has been read of it."""
    cdef const u8* byte = feed.next
    while byte < feed.end and is_blank(byte[0]):
        byte += 1
    if byte < feed.end and not ends_line(byte[0]):
        return False
    feed.mid_line = byte == feed.end
    if byte < feed.end:
        feed.line += 1
        byte += 1 + (byte[0] == c'\r' and byte + 1 < feed.end and byte[1] == c'\n')
    feed.next = byte
    return True


cdef inline int put_literal(Reads reads, Feed* feed) except -1 nogil:
    reads.writer.put_literal(feed.pending, feed.next - feed.pending)
    feed.pending = feed.next
    return 0


cdef inline int put_item(Reads reads, Feed* feed, int instruction, const u8* stop) except -1 nogil:
    put_literal(reads, feed)
    feed.next = feed.pending = stop
    return reads.writer.put(instruction)


cdef inline int take_name(Reads reads, Feed* feed) except -1 nogil:
    cdef const u8* stop = without_blanks(feed.next, line_end(feed.next, feed.end))
    reads.names.append(feed.next, stop - feed.next)
    put_item(reads, feed, NAME, stop)
    return pass_line_end(feed)


cdef bint names_another_read(const u8* name, i64 size, const u8* text, i64 length) noexcept nogil:
    """Whether the text after a '+' is nearly the read's name. Any other remark is allowed there."""
    size, length = word_size(name, size), word_size(text, length)
    cdef i64 shared = 0
    while shared < min(size, length) and name[shared] == text[shared]:
        shared += 1
    return shared < min(size, length) and 2 * shared >= size


cdef inline int take_plus_line(Reads reads, Feed* feed) except -1 nogil:
    if feed.next < feed.end and ends_line(feed.next[0]):
        return pass_line_end(feed)
    cdef const u8* stop = without_blanks(feed.next, line_end(feed.next, feed.end))
    cdef const u8* name = reads.names.data + reads.name_start
    cdef i64 size = reads.names.size - reads.name_start, length = stop - feed.next
    if names_another_read(name, size, feed.next, length):
        report(feed, "the '+' line names another read", feed.line)
    cdef int repeat = NAME
    if size > length or memcmp(name, feed.next, size):
        repeat, size = FIRST_WORD, word_size(name, size)
    if 0 < size <= length and memcmp(name, feed.next, size) == 0:
        put_item(reads, feed, repeat, feed.next + size)
    if feed.next < stop:
        reads.plus_lines.append(feed.next, stop - feed.next)
        reads.plus_lines.append_byte(c'\n')
        put_item(reads, feed, PLUS_LINE, stop)
    return pass_line_end(feed)


cdef inline bint lines_are_over(const Feed* feed) noexcept nogil:
    if feed.mid_line:
        return False
    if feed.part == IN_QUALITIES:
        return feed.qualities >= feed.letters - feed.in_colours
    return feed.next < feed.end and feed.next[0] in b"+@>"


cdef inline bint take_lines(Reads reads, Feed* feed, Buffer target, i64* count) except -1 nogil:
    """Take the lines of letters or of qualities; return whether they held only visible ASCII."""
    cdef int twin = feed.part == IN_QUALITIES
    cdef const u8* stop
    reads.writer.start_lines()
    while feed.next < feed.end and not lines_are_over(feed):
        reads.line_opener = feed.next[0]
        stop = copy_visible(feed.next, feed.end, 0, target.data + target.size, reads.use_avx2)
        if stop > feed.next:
            reads.writer.put_line(twin, stop - feed.next, feed.pending, feed.next - feed.pending)
            target.size += stop - feed.next
            count[0] += stop - feed.next
            feed.next = feed.pending = stop
        if not pass_line_end(feed):
            return False
    reads.writer.end_lines(twin)
    return True


cdef inline bint respell_colours(u8* letters, i64 count) noexcept nogil:
    """If a read is in colour space, a base and then digits, spell those as bases and say so."""
    cdef const char* bases = "ACGT"
    cdef i64 index
    for index in range(1, count):
        if letters[index] not in b"0123.":
            return False
    for index in range(1, count):
        if letters[index] != c'.':
            letters[index] = bases[letters[index] - c'0']
    return count > 1


cdef inline int take_letters(Reads reads, Feed* feed) except -1 nogil:
    if not take_lines(reads, feed, reads.letters, &feed.letters):
        return damaged(feed, "a space or a byte that is no letter in a sequence", feed.line)
    if feed.next == feed.end:
        return WHOLE if feed.is_fasta and feed.ended else ran_out(feed)
    if feed.is_fasta:
        return WHOLE if feed.next[0] != c'+' else damaged(feed, "a '+' line in FASTA", feed.line)
    if feed.next[0] != c'+':
        return damaged(feed, "a read has no '+' line", feed.line)
    if feed.letters == <i64>reads.letters.size - reads.table.letters:
        feed.in_colours = respell_colours(reads.letters.data + reads.table.letters, feed.letters)
    feed.next += 1
    feed.part = IN_PLUS_LINE
    return WHOLE


cdef inline int take_qualities(Reads reads, Feed* feed) except -1 nogil:
    cdef const char* unequal = "a read's qualities are not as many as its bases"
    if not take_lines(reads, feed, reads.qualities, &feed.qualities):
        # A line that was too short has led into the next read's name.
        if feed.line > feed.quality_line and reads.line_opener == c'@':
            return damaged(feed, unequal, feed.quality_line)
        return damaged(feed, "a space or a byte that is no quality", feed.line)
    if feed.qualities > feed.letters + feed.in_colours:
        return damaged(feed, unequal, feed.quality_line)
    if feed.qualities < feed.letters - feed.in_colours:
        return ran_out(feed)
    while feed.next < feed.end and not feed.mid_line and pass_line_end(feed):
        pass
    # Blank lines may be yet to come, as the qualities of an empty read do.
    return WHOLE if feed.next < feed.end or feed.ended else CUT


cdef int take_record(Reads reads, Feed* feed) except -1 nogil:
    """Take a record, going on from whatever part it is in, and return the outcome."""
    cdef int outcome
    if feed.part == IN_NAME:
        take_name(reads, feed)
        if feed.mid_line and not (feed.is_fasta and feed.ended):
            return ran_out(feed)
        feed.part = IN_LETTERS
    if feed.part == IN_LETTERS:
        outcome = take_letters(reads, feed)
        if feed.part == IN_LETTERS:
            return outcome
        if feed.in_colours:
            reads.writer.put_first(COLOURS)
    if feed.part == IN_PLUS_LINE:
        take_plus_line(reads, feed)
        if feed.mid_line and not (feed.ended and feed.letters == 0):
            return ran_out(feed)
        feed.part, feed.quality_line = IN_QUALITIES, feed.line
    return take_qualities(reads, feed)


cdef inline const u8* opener(const Feed* feed) noexcept nogil:
    """The '@' or '>' with which a record starts here, or NULL."""
    cdef const u8* start = feed.next + 3 * opens_with_byte_order_mark(feed.next, feed.end)
    if feed.mid_line or start == feed.end or start[0] not in b"@>":
        return NULL
    return start


cdef void open_record(Reads reads, Feed* feed) noexcept nogil:
    feed.next = opener(feed) + 1
    cdef bint is_fasta = (feed.next - 1)[0] == c'>'
    if feed.records and is_fasta != feed.is_fasta:
        report(feed, "FASTA and FASTQ records are mixed", feed.line)
    feed.part, feed.is_fasta, feed.in_colours = IN_NAME, is_fasta, False
    feed.letters = feed.qualities = 0
    feed.records += 1
    reads.records += 1


cdef bint is_remark(const Feed* feed, const u8* stop) noexcept nogil:
    """Whether a line that is no record is harmless: a comment, or prose before the first record."""
    cdef const u8* byte = feed.next + 3 * opens_with_byte_order_mark(feed.next, stop)
    if feed.mid_line or without_blanks(byte, stop) == byte or byte[0] in b";#":
        return True
    if feed.records or byte[0] == c'+':
        return False
    while byte < stop and (byte[0] >= c' ' or is_blank(byte[0])):
        byte += 1
    return byte == stop


cdef bint may_open_record(const Feed* feed) noexcept nogil:
    """Whether text ends here, because a record may start.

    In damaged FASTQ, a line with '>', or with '@' before another such, is taken to hold qualities.
    """
    cdef const u8* start = opener(feed)
    if not (start and feed.fault):
        return start != NULL
    if start[0] == c'>':
        return feed.is_fasta
    cdef Feed ahead = feed[0]
    ahead.next = line_end(start, feed.end)
    pass_line_end(&ahead)
    return ahead.next == feed.end or ahead.next[0] != c'@'


cdef int take_text(Reads reads, Feed* feed) except -1 nogil:
    cdef const u8* start = feed.next
    cdef const u8* stop
    while True:
        stop = line_end(feed.next, feed.end)
        if not (feed.fault or is_remark(feed, stop)):
            report(feed, "expected the '@' line of a read", feed.line)
        feed.next = stop
        pass_line_end(feed)
        if feed.next == feed.end or may_open_record(feed):
            break
    feed.pending = feed.next
    reads.text.append(start, feed.next - start)
    return reads.writer.put_counted(TEXT, feed.next - start)


cdef int mate_by_name(Reads reads) noexcept nogil:
    """The latest read's mate number in a file that may be interleaved.

    A read is the next mate if its first word is that of the read before, or counts on in its last
    character as from r/1 to r/2.
    """
    if reads.table.count == 0:
        return 0
    cdef int mate = reads.table.reads()[reads.table.count - 1].mate + 1
    cdef const u8* name = reads.names.data + reads.name_start
    cdef const u8* before = reads.names.data + reads.previous_name
    cdef i64 size = word_size(name, reads.names.size - reads.name_start), last = size - 1
    if mate == MATES or size == 0 or size >= name - before or memcmp(name, before, last):
        return 0
    if before[size] not in b" \t\n":
        return 0
    if name[last] == before[last]:
        return mate
    cdef bint counts_on = before[last] == c'0' + mate and name[last] == c'1' + mate
    return mate if counts_on and last and name[last - 1] in b"/._:" else 0


@cython.final
cdef class Reads:
    """The arrays of a block of at most `size` bytes."""

    def __cinit__(self, size_t size):
        self.names, self.plus_lines, self.text = Buffer(), Buffer(), Buffer()
        self.letters, self.qualities = Buffer(), Buffer()
        self.letters.room(size)
        self.qualities.room(size)
        self.names.room(size // 4)
        self.table = ReadTable()
        self.writer = TemplateWriter()
        self.use_avx2 = uses_avx2()

    @property
    def forms(self):
        return self.writer.forms

    @property
    def layouts(self):
        return bytes(memoryview(self.writer.layouts)[:self.writer.needed])

    cdef ArraysMark mark(self) noexcept nogil:
        return ArraysMark(
            self.writer.mark(), self.table.count, self.records, self.names.size,
            self.plus_lines.size, self.text.size,
        )

    cdef void rewind(self, ArraysMark mark) noexcept nogil:
        self.writer.rewind(mark.templates)
        self.table.truncate(mark.entries)
        self.records, self.names.size = mark.records, mark.names
        self.plus_lines.size, self.text.size = mark.plus_lines, mark.text
        self.letters.size, self.qualities.size = self.table.letters, self.table.qualities

    cdef bint take_plain(self, Feed* feed, int file) except -1 nogil:
        """Take the next read, which must be regular; False unless it has the commonest layout."""
        cdef const u8* name = feed.next + 1
        cdef const u8* letters = <u8*>memchr(name, c'\n', feed.end - name) + 1
        cdef const u8* plus = <u8*>memchr(letters, c'\n', feed.end - letters) + 1
        cdef i64 length = plus - 1 - letters
        if length == 0 or plus[1] != c'\n' or letters[1] in b"0123.":
            return False
        if not is_visible((letters - 2)[0]) or c'\r' in (letters[length - 1], plus[2 + length]):
            return False
        self.previous_name, self.name_start = self.name_start, self.names.size
        self.names.append(name, letters - 1 - name)
        self.letters.append(letters, length)
        self.qualities.append(plus + 2, length)
        self.writer.put_plain()
        self.table.add(length, length, file if file >= 0 else mate_by_name(self))
        self.names.append_byte(c'\n')
        self.records += 1
        feed.next = feed.pending = plus + 3 + length
        feed.line, feed.records, feed.after_record = feed.line + 4, feed.records + 1, True
        return True

    cdef int take_entry(self, Feed* feed, int file) except -1 nogil:
        """Take the feed's next entry, and return its outcome.

        `file` is the feed's place among paired files, or -1 if it is alone.
        """
        cdef ArraysMark mark = self.mark()
        cdef Feed before = feed[0]
        cdef int outcome = NOT_A_RECORD
        self.previous_name, self.name_start = self.name_start, self.names.size
        if feed.part == BETWEEN and opener(feed):
            open_record(self, feed)
        if feed.part != BETWEEN:
            outcome = take_record(self, feed)
        if outcome == DAMAGED:
            self.rewind(mark)
            # Not every line with an '@' in a damaged stretch stands for a lost read.
            if not (before.after_record or feed.part > IN_LETTERS):
                outcome = NOT_A_RECORD
            before.records += outcome == DAMAGED and before.part == BETWEEN
            before.fault, before.fault_line = feed.fault, feed.fault_line
            feed[0] = before
        if outcome == DAMAGED or outcome == NOT_A_RECORD:
            take_text(self, feed)
        feed.after_record = outcome == WHOLE
        if outcome != CUT:
            feed.part = BETWEEN
        put_literal(self, feed)
        self.writer.finish()
        self.table.add(
            self.letters.size - self.table.letters, self.qualities.size - self.table.qualities,
            file if file >= 0 else mate_by_name(self),
        )
        self.names.append_byte(c'\n')
        return outcome
