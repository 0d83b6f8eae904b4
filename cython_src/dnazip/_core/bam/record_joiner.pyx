"""Make a span's bytes of its FASTQ and its columns, neither of which is trusted.

The output has its stated size from the start, so it never moves, and each step adds to it. That
bounds the work.
"""

cimport cython
from libc.string cimport memchr, memcpy, memset

from dnazip._core.base.bits cimport i64, load32, store16, store32, u8, u32, unfold_sign
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)

from .columns cimport (
    AFTER_NAME, ARRAY, BASES, EXTENSION, FLAGS, IS_MATE, IS_PLACED, KINETICS, LENGTHS,
    MAPPING_QUALITIES, MATE_POSITIONS, MATE_REFERENCES, MOST_COLUMNS, MOST_TAGS, NAMES,
    NO_QUALITIES, ODDITIES, OPERATION_LENGTHS, OPERATIONS, OWN_BIN, OWN_NAME, OWN_PADDING,
    OWN_QUALITIES, PACKED_TEXT, PLAIN, POSITIONS, QUALITIES, READ_LENGTH, REFERENCES,
    SHAPE_NUMBERS, SHAPES, TEMPLATE_LENGTHS, UNSPLIT_TAGS, VERBATIM, ColumnIndex, Entry,
    RecentTexts, Track, first_column, move_to_front,
)
from .cutter cimport append_object
from .kinetics cimport decode_tracks
from .read_reader cimport (
    Read, copy_scores, count_commas, pack_bases, parse_numbers, take_read, take_tag_value,
)
from .records cimport (
    BIN_AT, CONSUMES_READ, FIRST, FLAG_AT, LENGTH_AT, MAPPING_QUALITY_AT, MATE_POSITION_AT,
    MATE_REFERENCE_AT, NAME_AT, NAME_SIZE_AT, NO_QUALITY, NOT_PRIMARY, OPERATIONS_AT, POSITION_AT,
    REFERENCE_AT, REVERSED, SECOND, TEMPLATE_LENGTH_AT, expected_bin, expected_template_length,
    width_of,
)

COLUMN_LIMIT = MOST_COLUMNS

cdef u8 BASE_CODES[2][256]  # of each letter, and of its complement
cdef int code
for code in range(16):
    BASE_CODES[0][b"=ACMGRSVTWYHKDBN"[code]] = BASE_CODES[1][b"=TGKCYSBAWRDMHVN"[code]] = code


cdef inline int require(bint holds) except -1 nogil:
    if not holds:
        with gil:
            raise ValueError("a record is impossible")
    return 0


@cython.final
cdef class RecordJoiner:
    cdef Cursor columns[MOST_COLUMNS]  # those that the segment lacks are empty
    cdef ColumnIndex index
    cdef Cursor fastq
    cdef Buffer bam, tracks
    cdef Buffer shapes  # a pointer to each so far
    cdef u8* next  # in `bam`
    cdef u8* start  # of this record
    cdef const u8* previous
    cdef Read read
    cdef Cursor texts[MOST_TAGS]
    cdef int text_count
    cdef RecentTexts recent[MOST_COLUMNS]
    cdef u32 reference, position

    def __cinit__(self):
        self.bam, self.tracks, self.shapes = Buffer(), Buffer(), Buffer()

    cdef inline u8* extend(self, i64 size) except NULL nogil:
        if size > self.bam.data + self.bam.size - self.next:
            with gil:
                raise ValueError("its records are longer than stated")
        self.next += size
        return self.next - size

    cdef inline int append(self, const void* source, i64 size) except -1 nogil:
        memcpy(self.extend(size), source, size)
        return 0

    cdef inline int append_byte(self, u8 byte) except -1 nogil:
        return self.append(&byte, 1)

    cdef inline int copy(self, int column, i64 size) except -1 nogil:
        return self.append(take_bytes(self.columns + column, size), size)

    cdef inline int byte(self, int column) except -1 nogil:
        return take_bytes(self.columns + column, 1)[0]

    cdef inline i64 number(self, int column) except -1 nogil:
        return take_varint(self.columns + column)

    cdef inline int set_changed(self, int offset, int column, u32 expected) except -1 nogil:
        store32(self.start + offset, expected + unfold_sign(self.number(column)))
        return 0

    cdef const u8* take_shape(self) except NULL nogil:
        cdef i64 number = self.number(SHAPE_NUMBERS)
        cdef const u8* shape
        if number:
            require(number <= <i64>(self.shapes.size // sizeof(shape)))
            return (<const u8**>self.shapes.data)[number - 1]
        shape = take_bytes(self.columns + SHAPES, 2)
        take_bytes(self.columns + SHAPES, shape[1] * sizeof(Entry))
        self.shapes.append(&shape, sizeof(shape))
        return shape

    cdef int add_name(self, u8 marks) except -1 nogil:
        cdef i64 size = self.read.name.end - self.read.name.next
        if not marks & OWN_NAME:
            require(0 < size < 255)
            self.append(self.read.name.next, size)
            self.append_byte(0)
        else:
            size = self.byte(NAMES)
            if size:
                self.copy(NAMES, size)
            else:
                require(self.previous != NULL)
                self.append(self.previous + NAME_AT, self.previous[NAME_SIZE_AT])
        self.start[NAME_SIZE_AT] = self.next - self.start - NAME_AT
        return 0

    cdef int add_placement(self, u32 flag) except -1 nogil:
        cdef i64 size, unaligned = self.read.length, count = self.number(OPERATIONS)
        cdef int operation
        require(count <= 0xFFFF)
        store16(self.start + OPERATIONS_AT, count)
        for _ in range(count):
            operation, size = self.byte(OPERATIONS), self.number(OPERATION_LENGTHS)
            size = size - 1 if size else unaligned
            require(operation < 16 and 0 <= size < 1 << 28)
            store32(self.extend(4), size << 4 | operation)
            unaligned -= (CONSUMES_READ >> operation & 1) * size
        self.set_changed(REFERENCE_AT, REFERENCES, self.reference)
        self.set_changed(POSITION_AT, POSITIONS, self.position)
        self.reference = load32(self.start + REFERENCE_AT)
        self.position = load32(self.start + POSITION_AT)
        cdef bint has_mate = flag & (FIRST | SECOND) != 0
        self.set_changed(
            MATE_REFERENCE_AT, MATE_REFERENCES, self.reference if has_mate else <u32>-1
        )
        self.set_changed(MATE_POSITION_AT, MATE_POSITIONS, self.position if has_mate else <u32>-1)
        return self.set_changed(
            TEMPLATE_LENGTH_AT, TEMPLATE_LENGTHS, expected_template_length(self.start)
        )

    cdef int add_sequence(self, u32 flag, u8 marks) except -1 nogil:
        cdef i64 length = self.read.length, size = (length + 1) // 2
        cdef bint is_reversed = flag & REVERSED != 0
        if flag & NOT_PRIMARY:
            require(marks & (OWN_QUALITIES | NO_QUALITIES))
            self.copy(BASES, size)
        else:
            pack_bases(self.extend(size), &self.read, BASE_CODES[is_reversed], is_reversed)
        if marks & OWN_PADDING:
            require(length & 1)
            (self.next - 1)[0] |= self.byte(ODDITIES)
        if marks & OWN_QUALITIES:
            self.copy(QUALITIES, length)
        elif marks & NO_QUALITIES:
            memset(self.extend(length), NO_QUALITY, length)
        else:
            copy_scores(self.extend(length), &self.read, is_reversed)
        return 0

    cdef int add_fields(self, u8 marks) except -1 nogil:
        cdef u32 flag = self.number(FLAGS) & 0xFFFF
        if flag & NOT_PRIMARY:
            # With no name and no tags, whatever asks for those of a read is refused.
            self.read.name = self.read.tags = Cursor(self.next, self.next)
            self.read.length = self.number(LENGTHS)
        else:
            take_read(&self.read, &self.fastq)
        if marks & IS_MATE:
            require(self.read.name.end - self.read.name.next >= 2)
            self.read.name.end -= 2
            flag |= FIRST if self.read.name.end[1] == c'1' else SECOND
        self.start = self.extend(NAME_AT)
        memset(self.start, 255, NAME_AT)
        self.start[MAPPING_QUALITY_AT] = self.byte(MAPPING_QUALITIES)
        store16(self.start + OPERATIONS_AT, 0)
        store16(self.start + FLAG_AT, flag)
        store32(self.start + LENGTH_AT, self.read.length)
        store32(self.start + TEMPLATE_LENGTH_AT, 0)
        self.add_name(marks)
        if marks & IS_PLACED:
            self.add_placement(flag)
        if marks & OWN_BIN:
            memcpy(self.start + BIN_AT, take_bytes(self.columns + ODDITIES, 2), 2)
        else:
            store16(self.start + BIN_AT, expected_bin(self.start))
        return self.add_sequence(flag, marks)

    cdef int add_planes(self, int column, u8 type, i64 count) except -1 nogil:
        cdef int plane, width = width_of(type)
        cdef u8* values = self.extend(count * width)
        cdef const u8* source
        cdef i64 index
        for plane in range(width):
            source = take_bytes(self.columns + column + plane, count)
            for index in range(count):
                values[index * width + plane] = source[index]
        return 0

    cdef int add_array_head(self, u8 type, i64 count) except -1 nogil:
        require(width_of(type))
        self.append_byte(c'B')
        self.append_byte(type)
        store32(self.extend(4), count)
        return 0

    cdef int add_packed(self, int column, i64 count) except -1 nogil:
        cdef const u8* packed = take_bytes(self.columns + column, (count + 3) // 4)
        cdef u8* letters = self.extend(count)
        cdef i64 index
        for index in range(count):
            letters[index] = (<const u8*>b"ACGT")[packed[index // 4] >> 2 * (index % 4) & 3]
        return self.append_byte(0)

    cdef int add_recent_or_new(self, int column) except -1 nogil:
        cdef int rank = self.byte(column)
        cdef const u8* start = self.next
        cdef Cursor text = self.columns[column + 1]
        require(rank <= PACKED_TEXT)
        if rank:
            text = self.recent[column].texts[0 if rank == PACKED_TEXT else rank - 1]
            require(not exhausted(&text))
        if rank == PACKED_TEXT:
            self.add_packed(column + 2, text.end - text.next - 1)
        elif rank:
            self.append(text.next, text.end - text.next)
        else:
            text.end = <u8*>memchr(text.next, 0, text.end - text.next)
            require(text.end != NULL)
            self.copy(column + 1, text.end + 1 - text.next)
        move_to_front(self.recent + column, rank % PACKED_TEXT, Cursor(start, self.next))
        return 0

    cdef int add_text(self, Entry entry) except -1 nogil:
        cdef u8 type = c'Z' if entry.form == EXTENSION else entry.detail
        cdef Cursor known
        require(type in b"ZH")
        self.append_byte(type)
        cdef const u8* text = self.next
        if entry.form == EXTENSION:
            require(0 < entry.detail <= self.text_count)
            known = self.texts[self.text_count - entry.detail]
            self.append(known.next, known.end - known.next)
        self.add_recent_or_new(first_column(&self.index, entry))
        if type == c'Z':
            self.texts[self.text_count] = Cursor(text, self.next - 1)
            self.text_count += 1
        return 0

    cdef int add_from_name(self, u8 type) except -1 nogil:
        cdef Cursor value
        take_tag_value(&value, &self.read, type != c'Z')
        if type == c'Z':
            self.append_byte(type)
            self.append(value.next, value.end - value.next)
            return self.append_byte(0)
        require(type in b"cC")
        cdef i64 count = count_commas(value)
        self.add_array_head(type, count)
        parse_numbers(self.extend(count) + count, value)
        return 0

    cdef int add_tag(self, Entry entry) except -1 nogil:
        cdef Track track = Track(self.start - self.bam.data, self.next - self.bam.data)
        cdef i64 count, length = self.read.length
        cdef int column, width = width_of(entry.detail)
        self.append(entry.letters, 2)
        if entry.form == EXTENSION or (entry.form == PLAIN and not width):
            return self.add_text(entry)
        if entry.form == PLAIN:
            self.append_byte(entry.detail)
            return self.add_planes(first_column(&self.index, entry), entry.detail, 1)
        if entry.form == ARRAY:
            column = first_column(&self.index, entry)
            count = self.number(column)
            count = count - 1 if count else length
            self.add_array_head(entry.detail, count)
            return self.add_planes(column + 1, entry.detail, count)
        if entry.form == AFTER_NAME:
            return self.add_from_name(entry.detail)
        if entry.form == KINETICS:
            require(entry.detail in b"CS" and length)
            self.add_array_head(entry.detail, length)
            self.extend(width * length)
            return self.tracks.append(&track, sizeof(Track))
        require(entry.form == READ_LENGTH and width)
        self.append_byte(entry.detail)
        return self.append(&length, width)

    cdef int add_record(self) except -1 nogil:
        cdef const u8* shape = self.take_shape()
        cdef int index
        self.add_fields(shape[0])
        self.text_count = 0
        for index in range(shape[1]):
            self.add_tag((<const Entry*>(shape + 2))[index])
        if shape[0] & UNSPLIT_TAGS:
            self.copy(ODDITIES, self.number(ODDITIES))
        store32(self.start, self.next - self.start - 4)
        self.previous = self.start
        return 0

    cdef int add_all(self) except -1 nogil:
        cdef Cursor verbatim = self.columns[<int>VERBATIM]
        cdef int column
        if not exhausted(&verbatim):
            self.copy(VERBATIM, verbatim.end - verbatim.next)
        while not exhausted(self.columns + SHAPE_NUMBERS):
            self.add_record()
        if self.next != self.bam.data + self.bam.size or not exhausted(&self.fastq):
            raise ValueError("its records are shorter than stated")
        for column in range(MOST_COLUMNS):
            if not exhausted(self.columns + column):
                raise ValueError("a column is longer than its records")
        return 0


cdef Buffer gathered(pieces):
    if len(pieces) == 1:
        return as_buffer(pieces[0])
    cdef Buffer whole = Buffer()
    whole.room(sum(map(len, pieces)))
    for piece in pieces:
        append_object(whole, piece)
    return whole


def join(fastq_pieces, columns, kinetics, size_t size):
    """Return the span's `size` bytes, or raise ValueError."""
    cdef RecordJoiner joiner = RecordJoiner()
    cdef Buffer reads = gathered(fastq_pieces), empty = Buffer()
    cdef int column
    buffers = [as_buffer(each) for each in columns]
    if len(buffers) > MOST_COLUMNS:
        raise ValueError("it has too many columns")
    for column in range(MOST_COLUMNS):
        joiner.columns[column] = cursor_over(buffers[column] if column < len(buffers) else empty)
    joiner.fastq = cursor_over(reads)
    with nogil:
        joiner.bam.resize(size)
        joiner.next = joiner.bam.data
        joiner.add_all()
    decode_tracks(joiner.bam, joiner.tracks, as_buffer(kinetics))
    return joiner.bam
