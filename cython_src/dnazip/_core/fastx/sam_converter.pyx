"""Turn the records of SAM into FASTQ, with a read's tags after its name.

    r7  147  c  9  60  4M  =  1  -12  AACG  !!#5  NM:i:0      ->      @r7/2  NM:i:0
                                                                      CGTT
    (147 marks a second mate on the reverse strand)                   +
                                                                      5#!!
"""

cimport cython
from libc.string cimport memchr, memcmp

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over
from dnazip._core.base.text cimport take_line

cdef enum:  # columns
    NAME = 0
    FLAG = 1
    BASES = 9
    QUALITIES = 10
    COLUMNS = 11

cdef enum:  # flags
    PAIRED = 0x1
    REVERSED = 0x10
    FIRST = 0x40
    SECOND = 0x80
    NOT_PRIMARY = 0x900

cdef enum:
    FILTER_BITS = 27

cdef u8 COMPLEMENTS[256]
for letter in range(256):
    COMPLEMENTS[letter] = letter
for letter, complement in zip(b"ACGTMKRYVBHD", b"TGCAKMYRBVDH"):
    COMPLEMENTS[letter] = complement
del letter, complement


cdef struct Record:
    Cursor columns[COLUMNS]
    Cursor tags  # with the tab before them
    int flag
    int mate  # 1 or 2, or else 0


cdef inline i64 size_of(Cursor text) noexcept nogil:
    return text.end - text.next


cdef inline bint is_absent(Cursor column) noexcept nogil:
    return size_of(column) == 1 and column.next[0] == c'*'


cdef int parse(Record* record, Cursor line) except -1 nogil:
    cdef const u8* stop = NULL
    cdef int column
    for column in range(COLUMNS):
        if line.next > line.end:
            raise ValueError("a record has too few columns")
        stop = <u8*>memchr(line.next, c'\t', size_of(line))
        stop = stop if stop else line.end
        record.columns[column] = Cursor(line.next, stop)
        line.next = stop + 1
    record.tags, record.flag = Cursor(stop, line.end), 0
    for column in range(min(size_of(record.columns[FLAG]), 5)):
        record.flag = 10 * record.flag + record.columns[FLAG].next[column] - c'0'
    cdef int role = record.flag & (PAIRED | FIRST | SECOND)
    record.mate = 1 if role == PAIRED | FIRST else 2 if role == PAIRED | SECOND else 0
    if is_absent(record.columns[BASES]):
        record.columns[BASES].end -= 1
        record.columns[QUALITIES].end = record.columns[QUALITIES].next
    return 0


cdef u32 filter_bit(const Record* record) noexcept nogil:
    """Hash the read's name and mate number (FNV-1a, with a last round to mix the top bits)."""
    cdef Cursor name = record.columns[NAME]
    cdef u64 hashed = 0xCBF29CE484222325ULL + record.mate
    cdef i64 index
    for index in range(size_of(name)):
        hashed = (hashed ^ name.next[index]) * 0x100000001B3ULL
    return (hashed ^ hashed >> 32) * 0x9E3779B97F4A7C15ULL >> 64 - FILTER_BITS


cdef int write_read(Buffer fastq, const Record* record) except -1 nogil:
    cdef Cursor name = record.columns[NAME], bases = record.columns[BASES]
    cdef Cursor qualities = record.columns[QUALITIES]
    cdef i64 index, count = size_of(bases)
    if size_of(qualities) != count or memchr(bases.next, c'=', count):
        with gil:
            lack = "no qualities" if size_of(qualities) != count else "= in place of some bases"
            shown = name.next[:size_of(name)].decode("utf-8", "replace")
            raise ValueError(f"read {shown} has {lack}")
    fastq.append_byte(c'@')
    fastq.append(name.next, size_of(name))
    if record.mate:
        fastq.append_byte(c'/')
        fastq.append_byte(c'0' + record.mate)
    fastq.append(record.tags.next, size_of(record.tags))
    fastq.append_byte(c'\n')
    fastq.append(bases.next, count)
    fastq.append(b"\n+\n", 3)
    fastq.append(qualities.next, count)
    cdef u8* written = fastq.data + fastq.size - (2 * count + 3)
    if record.flag & REVERSED:
        for index in range(count):
            written[index] = COMPLEMENTS[bases.end[-1 - index]]
            written[count + 3 + index] = qualities.end[-1 - index]
    return fastq.append_byte(c'\n')


@cython.final
cdef class SamConverter:
    """Converts each primary record. Neighbouring mates come out with the first one first.

    With `separate`, the second of each such pair goes to a text of its own.
    """

    cdef bint separate
    cdef Buffer fastq, second_fastq
    cdef Buffer held  # the FASTQ of a mate whose partner may come next
    cdef int held_mate
    cdef i64 held_name_size
    cdef Buffer lone_firsts, lone_seconds  # lines of names
    cdef Buffer primaries  # a Bloom filter of the reads so far
    cdef Buffer awaited  # u32: the bits in it that other records found unset
    cdef readonly i64 pairs, unpaired

    def __cinit__(self, bint separate):
        self.separate = separate
        self.fastq, self.second_fastq, self.held = Buffer(), Buffer(), Buffer()
        self.lone_firsts, self.lone_seconds = Buffer(), Buffer()
        self.primaries, self.awaited = Buffer(), Buffer()
        self.primaries.append_zeros(1 << FILTER_BITS - 3)

    cdef inline bint has_primary(self, u32 bit) noexcept nogil:
        return self.primaries.data[bit >> 3] >> (bit & 7) & 1

    cdef int release_held(self, Buffer fastq) except -1 nogil:
        fastq.append(self.held.data, self.held.size)
        self.held.size = self.held_mate = 0
        return 0

    cdef int release_lone(self, Buffer names) except -1 nogil:
        names.append(self.held.data + 1, self.held_name_size)
        names.append_byte(c'\n')
        self.unpaired += 1
        return self.release_held(self.fastq)

    cdef int give_up_waiting(self) except -1 nogil:
        if self.held_mate == 1:
            self.release_lone(self.lone_firsts)
        elif self.held_mate == 2:
            self.release_lone(self.lone_seconds)
        return 0

    cdef bint completes_pair(self, const Record* record) noexcept nogil:
        cdef Cursor name = record.columns[NAME]
        return (
            record.mate + self.held_mate == 3
            and size_of(name) == self.held_name_size
            and not memcmp(name.next, self.held.data + 1, self.held_name_size)
        )

    cdef int write_pair(self, const Record* record, Buffer second_fastq) except -1 nogil:
        self.pairs += 1
        if record.mate == 1:
            write_read(self.fastq, record)
            return self.release_held(second_fastq)
        self.release_held(self.fastq)
        return write_read(second_fastq, record)

    cdef int add(self, const Record* record, Buffer second_fastq) except -1 nogil:
        cdef u32 bit = filter_bit(record)
        if record.flag & NOT_PRIMARY:
            if size_of(record.columns[BASES]) and not self.has_primary(bit):
                self.awaited.append(&bit, sizeof(u32))
            return 0
        cdef u8* primaries = self.primaries.data
        primaries[bit >> 3] |= 1 << (bit & 7)
        if self.completes_pair(record):
            return self.write_pair(record, second_fastq)
        self.give_up_waiting()
        if not record.mate:
            self.unpaired += 1
            return write_read(self.fastq, record)
        self.held_mate, self.held_name_size = record.mate, size_of(record.columns[NAME])
        return write_read(self.held, record)

    def convert(self, records, bint are_last):
        """Take whole lines without a header. Raise ValueError for a read that FASTQ cannot hold.

        Return the two texts, and the names of the first and second mates that stood alone.
        """
        cdef Buffer text = as_buffer(records)
        cdef Buffer second_fastq = self.second_fastq if self.separate else self.fastq
        cdef Cursor lines = cursor_over(text), line
        cdef Record record
        self.fastq.size = self.second_fastq.size = 0
        self.lone_firsts.size = self.lone_seconds.size = 0
        with nogil:
            while lines.next < lines.end:
                take_line(&line, &lines)
                parse(&record, line)
                self.add(&record, second_fastq)
            if are_last:
                self.give_up_waiting()
        return (
            [bytes(self.fastq), bytes(self.second_fastq)],
            [bytes(self.lone_firsts).splitlines(), bytes(self.lone_seconds).splitlines()],
        )

    def orphans(self):
        """Count secondary and supplementary records with bases whose read had no primary one.

        The filter never invents one, and overlooks a share as large as that of its set bits.
        """
        cdef i64 index, count = 0
        for index in range(<i64>(self.awaited.size // sizeof(u32))):
            count += not self.has_primary((<u32*>self.awaited.data)[index])
        return count
