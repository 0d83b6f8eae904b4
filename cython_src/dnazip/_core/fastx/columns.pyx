"""Lay the names, letters and qualities of many records end to end, with their offsets.

    @a        @bc x          names      abc x     name offsets  0 1 5
    ACG       TT             letters    ACGTT     offsets       0 3 5
    +         +              qualities  III##
    III       ##

Any ordinary FASTQ gives the reads that `dnazip.parse` gives, and anything else a fault.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memmove

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor, cursor_over, exhausted, take_varint
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.base.text cimport (
    ends_line, is_blank, line_end, opens_with_byte_order_mark, take_line,
)

from .regular_reads cimport REGULAR, ReadLines, Regularity, measure_read, visible_until
from .templates cimport word_size

cdef enum Outcome:
    WHOLE
    CUT  # the text ends before the read does, or before another begins
    DAMAGED


cdef avx2_kernel measure_avx2(Cursor text, ReadLines* read, Regularity* found) noexcept nogil:
    found[0] = measure_read(text.next, text.end, read, True)


cdef portable_kernel measure_portable(
    Cursor text, ReadLines* read, Regularity* found
) noexcept nogil:
    found[0] = measure_read(text.next, text.end, read, False)


cdef inline Cursor without_blanks(const u8* start, const u8* stop) noexcept nogil:
    while stop > start and is_blank((stop - 1)[0]):
        stop -= 1
    return Cursor(start, stop)


cdef inline bint names_another_read(Cursor title, Cursor remark) noexcept nogil:
    """Tell whether the remark after a '+' is nearly the read's name, as `read_parser` judges it."""
    cdef i64 size = word_size(title.next, title.end - title.next), shared = 0
    cdef i64 common = min(size, word_size(remark.next, remark.end - remark.next))
    while shared < common and title.next[shared] == remark.next[shared]:
        shared += 1
    return shared < common and 2 * shared >= size


cdef bint is_colour_space(const u8* letters, i64 count) noexcept nogil:
    cdef i64 index
    for index in range(1, count):
        if letters[index] not in b"0123.":
            return False
    return count > 1


cdef inline int put_offset(Buffer offsets, i64 offset) except -1 nogil:
    return offsets.append(&offset, sizeof(offset))


@cython.final
cdef class ReadColumns:
    """Takes stretches of FASTQ, each from the start of a read, and fills the same five arrays anew.

    Offsets are i64. A stretch gives whole fragments of `mates` reads, unless it is the last.
    """

    cdef readonly Buffer names, name_offsets, letters, qualities, offsets
    cdef readonly i64 count  # of the reads in the arrays
    cdef readonly i64 taken  # bytes of the stretch that those were in
    cdef readonly i64 whole_reads  # in the stretch, before any fault
    cdef const char* fault_text
    cdef Cursor text
    cdef int mates
    cdef bint is_last, use_avx2

    def __cinit__(self, int mates):
        if mates < 1:
            raise ValueError("a fragment has no mates")
        self.mates, self.use_avx2 = mates, uses_avx2()
        self.names, self.letters, self.qualities = Buffer(), Buffer(), Buffer()
        self.name_offsets, self.offsets = Buffer(), Buffer()

    @property
    def fault(self):
        """What is wrong with the read after the whole ones, or None."""
        return self.fault_text.decode() if self.fault_text else None

    cdef inline Outcome damaged(self, const char* fault) noexcept nogil:
        self.fault_text = fault
        return DAMAGED

    cdef inline Outcome ran_out(self) noexcept nogil:
        return self.damaged("the file ends inside it") if self.is_last else CUT

    cdef bint next_line(self, Cursor* line) noexcept nogil:
        """Take a whole line, if one is left. A CRLF adds an empty one, which is always harmless."""
        cdef const u8* stop = line_end(self.text.next, self.text.end)
        if exhausted(&self.text) or stop == self.text.end and not self.is_last:
            return False
        line[0] = without_blanks(self.text.next, stop)
        self.text.next = stop + (stop < self.text.end)
        return True

    cdef bint append_visible(self, Buffer target, Cursor line) except -1 nogil:
        target.append(line.next, line.end - line.next)
        return visible_until(line.next, line.end, False) == line.end

    cdef inline bint take_regular(self) except -1 nogil:
        """Take a read of four plain lines, which nearly all are; or return False."""
        cdef ReadLines read
        cdef Regularity found
        if self.use_avx2:
            measure_avx2(self.text, &read, &found)
        else:
            measure_portable(self.text, &read, &found)
        if found != REGULAR:
            return False
        cdef Cursor title = without_blanks(read.name, read.name_end)
        cdef const u8* remark = read.letters + read.length
        remark += 2 + (remark[0] == c'\r')  # past the line's end and the '+'
        if not ends_line(remark[0]):
            if names_another_read(title, Cursor(remark, line_end(remark, read.qualities))):
                return False
        self.names.append(title.next, title.end - title.next)
        self.letters.append(read.letters, read.length)
        self.qualities.append(read.qualities, read.length)
        self.text.next = read.end
        return True

    cdef int take_qualities(self, size_t start) except -1 nogil:
        """Take a quality for each of the letters from `start` on."""
        cdef i64 length = self.letters.size - start
        # In colour space the first letter is the primer's, and may have no quality or two.
        cdef bint leeway = is_colour_space(self.letters.data + start, length)
        cdef bint are_visible = True
        cdef Cursor line
        while self.qualities.size + leeway < self.letters.size:
            if not self.next_line(&line):
                return self.ran_out()
            are_visible &= self.append_visible(self.qualities, line)
        if self.qualities.size > self.letters.size + leeway:
            return self.damaged("its qualities are not as many as its bases")
        if not are_visible:
            return self.damaged("it has a space or a byte that is no quality")
        cdef u8* first
        if self.qualities.size < self.letters.size:
            self.qualities.extend(1)
            first = self.qualities.data + start
            memmove(first + 1, first, length - 1)
            first[0] = c'!'
        elif self.qualities.size > self.letters.size:
            first = self.qualities.data + start
            memmove(first, first + 1, length)
            self.qualities.size -= 1
        return WHOLE

    cdef int take_untidy(self) except -1 nogil:
        """Take any comments, and then a read in any layout."""
        cdef Cursor title, line
        cdef size_t start = self.letters.size
        while True:
            if not self.next_line(&title):
                return CUT
            title.next += 3 * opens_with_byte_order_mark(title.next, title.end)
            if not exhausted(&title) and title.next[0] not in b";#":
                break
        if title.next[0] != c'@':
            return self.damaged("it does not start with '@'")
        title.next += 1
        self.names.append(title.next, title.end - title.next)
        while True:
            if not self.next_line(&line):
                return self.ran_out()
            if not exhausted(&line) and line.next[0] in b"+@>":
                break
            if not self.append_visible(self.letters, line):
                return self.damaged("it has a space or a byte that is no letter")
        if line.next[0] != c'+':
            return self.damaged("it has no '+' line")
        if names_another_read(title, Cursor(line.next + 1, line.end)):
            return self.damaged("its '+' line names another read")
        return self.take_qualities(start)

    cdef int take_reads(self) except -1 nogil:
        cdef const u8* start = self.text.next
        self.names.size = self.letters.size = self.qualities.size = 0
        self.name_offsets.size = self.offsets.size = 0
        self.count = self.taken = self.whole_reads = 0
        put_offset(self.name_offsets, 0)
        put_offset(self.offsets, 0)
        while self.take_regular() or self.take_untidy() == WHOLE:
            put_offset(self.name_offsets, self.names.size)
            put_offset(self.offsets, self.letters.size)
            self.whole_reads += 1
            if self.is_last or self.whole_reads == self.count + self.mates:
                self.count, self.taken = self.whole_reads, self.text.next - start
        # What follows the last whole fragment is dropped, and comes again with the next stretch.
        self.names.size = (<i64*>self.name_offsets.data)[self.count]
        self.letters.size = self.qualities.size = (<i64*>self.offsets.data)[self.count]
        self.name_offsets.size = self.offsets.size = (self.count + 1) * sizeof(i64)
        return 0

    def take(self, stretch, bint is_last):
        cdef Py_buffer view
        PyObject_GetBuffer(stretch, &view, PyBUF_SIMPLE)
        try:
            with nogil:
                self.text = Cursor(<u8*>view.buf, <u8*>view.buf + view.len)
                self.is_last = is_last
                self.take_reads()
        finally:
            PyBuffer_Release(&view)


def title_columns(Buffer titles, Buffer lengths):
    """Give the names, their offsets and those of the letters, from the `Lines` of whole records."""
    cdef Buffer names = Buffer(), name_offsets = Buffer(), offsets = Buffer()
    cdef Cursor lines = cursor_over(titles), numbers = cursor_over(lengths), title
    cdef i64 letters
    with nogil:
        letters = take_varint(&numbers)  # which precede the first title
        put_offset(name_offsets, 0)
        put_offset(offsets, letters)
        while not exhausted(&lines):
            take_line(&title, &lines)
            title = without_blanks(title.next, title.end)
            names.append(title.next, title.end - title.next)
            letters += take_varint(&numbers)
            put_offset(name_offsets, names.size)
            put_offset(offsets, letters)
    return names, name_offsets, offsets
