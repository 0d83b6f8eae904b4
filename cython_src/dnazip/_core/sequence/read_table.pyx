"""Read lengths as a table, and as the `lengths` array."""

cimport cython

from dnazip._core.base.bits cimport i64, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, exhausted, take_varint

cdef enum:
    LONGEST = 1 << 28


@cython.final
cdef class ReadTable:
    """The lengths and mate numbers of a block's reads, from the `lengths` array of FASTQ."""

    def __cinit__(self, lengths=b""):
        self.storage = Buffer()
        cdef Buffer source = as_buffer(lengths)
        cdef Cursor cursor = cursor_over(source)
        cdef i64 fields, qualities
        with nogil:
            while not exhausted(&cursor):
                fields = take_varint(&cursor)
                qualities = take_varint(&cursor) if fields & 1 else fields >> 3
                self.add(fields >> 3, qualities, fields >> 1 & 3)

    def __sizeof__(self):
        return self.storage.capacity

    @staticmethod
    def of_titles(lengths):
        """Make a table from the `lengths` array of a FASTA block."""
        cdef ReadTable table = ReadTable()
        cdef Buffer source = as_buffer(lengths)
        cdef Cursor cursor = cursor_over(source)
        with nogil:
            while not exhausted(&cursor):
                table.add(take_varint(&cursor), 0, 0)
        return table

    cdef int add(self, i64 letters, i64 qualities, int mate) except -1 nogil:
        self.letters += letters
        self.qualities += qualities
        if max(self.letters, self.qualities) > LONGEST:
            raise ValueError("reads are longer than a block")
        (<Read*>self.storage.extend(sizeof(Read)))[0] = Read(letters, qualities, mate)
        self.count += 1
        return 0

    cdef void truncate(self, i64 count) noexcept nogil:
        while self.count > count:
            self.count -= 1
            self.letters -= self.reads()[self.count].letters
            self.qualities -= self.reads()[self.count].qualities
        self.storage.size = count * sizeof(Read)

    def first(self, i64 letters):
        """Return a table of the first reads, until they have so many letters."""
        cdef ReadTable table = ReadTable()
        cdef Read read
        while table.count < self.count and table.letters < letters:
            read = self.reads()[table.count]
            table.add(read.letters, read.qualities, read.mate)
        return table

    def letters_in_reads_over(self, u32 length):
        cdef i64 index, letters = 0
        for index in range(self.count):
            if self.reads()[index].letters > length:
                letters += self.reads()[index].letters
        return letters

    def as_array(self):
        cdef Buffer lengths = Buffer()
        cdef Read read
        cdef i64 index
        with nogil:
            for index in range(self.count):
                read = self.reads()[index]
                lengths.append_varint(
                    <i64>read.letters << 3 | read.mate << 1 | (read.qualities != read.letters)
                )
                if read.qualities != read.letters:
                    lengths.append_varint(read.qualities)
        return lengths
