"""Put into columns all of a span that its FASTQ does not hold."""

cimport cython
from cpython.ref cimport PyObject
from libc.string cimport memcmp, memcpy, memset

from dnazip._core.base.bits cimport fold_sign, i32, i64, key_after, load16, load32, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.base.simd cimport base_code

from .columns cimport (
    AFTER_NAME, ARRAY, BASES, EXTENSION, FIXED_COLUMNS, FLAGS, IS_MATE, IS_PLACED, KINETICS,
    LENGTHS, MAPPING_QUALITIES, MATE_POSITIONS, MATE_REFERENCES, MOST_COLUMNS,
    MOST_COLUMNS_OF_A_TAG, MOST_TAGS, NAMES, NO_QUALITIES, ODDITIES, OPERATION_LENGTHS, OPERATIONS,
    OWN_BIN, OWN_NAME, OWN_PADDING, OWN_QUALITIES, PACKED_TEXT, PLAIN, POSITIONS, QUALITIES,
    READ_LENGTH, RECENT_TEXTS, REFERENCES, SHAPE_NUMBERS, SHAPES, TEMPLATE_LENGTHS, TEXTS_IN_REACH,
    UNSPLIT_TAGS, VERBATIM, ColumnIndex, Entry, RecentTexts, Track, code_of, first_column,
    frames_of, move_to_front,
)
from .cutter cimport Span
from .kinetics cimport encode_tracks
from .read_tags cimport follows_name, has_plain_name
from .records cimport (
    BEST_QUALITY, BIN_AT, CONSUMES_READ, FIRST, MAPPING_QUALITY_AT, MATE_POSITION_AT,
    MATE_REFERENCE_AT, NOT_PRIMARY, POSITION_AT, REFERENCE_AT, SECOND, TEMPLATE_LENGTH_AT, Record,
    Tag, all_within, expected_bin, expected_template_length, lacks_qualities, mate_of, take_record,
    take_tag, width_of,
)

cdef enum:
    SHAPE_SLOT_BITS = 12
    SHORTEST_EXTENDED = 4  # shorter texts agree by chance
    SHORTEST_BARCODE = 4


cdef struct Shape:
    u8 marks
    u8 count
    Entry entries[MOST_TAGS]


cdef struct KnownShape:
    u32 number  # from 1
    u32 offset  # in its column


cdef bint is_placed(const Record* record) noexcept nogil:
    return (
        record.operations
        or load32(record.start + TEMPLATE_LENGTH_AT)
        or not all_within(record.start + REFERENCE_AT, 8, 255, 255)
        or not all_within(record.start + MATE_REFERENCE_AT, 8, 255, 255)
    )


cdef u8 marks_of(const Record* record) noexcept nogil:
    cdef bint is_read = not record.flag & NOT_PRIMARY
    cdef u8 marks = IS_PLACED if is_placed(record) else 0
    if is_read and mate_of(record.flag):
        marks |= IS_MATE
    if load16(record.start + BIN_AT) != expected_bin(record.start):
        marks |= OWN_BIN
    if not (is_read and has_plain_name(record)):
        marks |= OWN_NAME
    if lacks_qualities(record):
        marks |= NO_QUALITIES
    elif not (is_read and all_within(record.qualities, record.length, 0, BEST_QUALITY)):
        marks |= OWN_QUALITIES
    if is_read and record.length & 1 and record.bases[record.length // 2] & 15:
        marks |= OWN_PADDING
    return marks


cdef bint is_kinetics(const Tag* tag, i64 length) noexcept nogil:
    """Tell whether an array is one of PacBio's, with a value of codec V1 for each base."""
    cdef u8 first = tag.start[0], second = tag.start[1]
    cdef i64 index
    cdef u32 frames
    if tag.count != length or not length or not (
        first in b"fr" and second in b"ip"
        or first == c'i' and second == c'p'
        or first == c'p' and second == c'w'
    ):
        return False
    if tag.type != c'S':
        return tag.type == c'C'
    for index in range(length):
        frames = load16(tag.values + 2 * index)
        if frames_of(code_of(frames)) != frames:
            return False
    return True


cdef bint is_barcode(const u8* text, i64 size) noexcept nogil:
    cdef i64 index
    for index in range(size):
        if text[index] not in b"ACGT":
            return False
    return size >= SHORTEST_BARCODE


cdef bint is_read_length(const Tag* tag, i64 length) noexcept nogil:
    cdef u32 value = 0
    memcpy(&value, tag.values, width_of(tag.type))
    return not memcmp(tag.start, b"MN", 2) and width_of(tag.type) and value == length


@cython.final
cdef class RecordSplitter:
    cdef list columns
    cdef PyObject* borrowed[MOST_COLUMNS]  # the same, to be reached without the GIL
    cdef int column_count
    cdef ColumnIndex index
    cdef Buffer tracks
    cdef const u8* span_start
    cdef Shape shape
    cdef KnownShape known[1 << SHAPE_SLOT_BITS]  # a clash only spells a shape out again
    cdef u32 shape_count
    cdef Cursor texts[MOST_TAGS]  # the values of this record's tags of type Z that have columns
    cdef int text_count
    cdef RecentTexts recent[MOST_COLUMNS]
    cdef u32 reference, position  # of the last record that was placed
    cdef Record previous

    def __cinit__(self):
        self.columns, self.tracks = [], Buffer()
        self.add_columns()

    cdef int add_columns(self) except -1:
        while self.column_count < FIXED_COLUMNS + self.index.taken:
            self.columns.append(Buffer())
            column = self.columns[self.column_count]
            self.borrowed[self.column_count] = <PyObject*>column
            self.column_count += 1
        return 0

    cdef inline int put(self, int column, const void* source, i64 size) except -1 nogil:
        return (<Buffer>self.borrowed[column]).append(source, size)

    cdef inline int put_byte(self, int column, u8 byte) except -1 nogil:
        return (<Buffer>self.borrowed[column]).append_byte(byte)

    cdef inline int put_number(self, int column, i64 number) except -1 nogil:
        return (<Buffer>self.borrowed[column]).append_varint(number)

    cdef inline int put_change(self, int column, const u8* field, u32 expected) except -1 nogil:
        return self.put_number(column, fold_sign(<i32>(load32(field) - expected)))

    cdef int put_planes(self, int column, const Tag* tag) except -1 nogil:
        cdef int plane, width = width_of(tag.type)
        cdef const u8* values = tag.values
        cdef i64 index
        cdef u8* target
        for plane in range(width):
            target = (<Buffer>self.borrowed[column + plane]).extend(tag.count)
            for index in range(tag.count):
                target[index] = values[index * width + plane]
        return 0

    cdef int put_packed(self, int column, const u8* letters, i64 count) except -1 nogil:
        cdef u8* packed = (<Buffer>self.borrowed[column]).extend((count + 3) // 4)
        cdef i64 index
        memset(packed, 0, (count + 3) // 4)
        for index in range(count):
            packed[index // 4] |= base_code(letters[index]) << 2 * (index % 4)
        return 0

    cdef int put_text(self, int column, const u8* text, i64 size) except -1 nogil:
        cdef const Cursor* recent = self.recent[column].texts
        cdef int place, rank = 0
        for place in range(RECENT_TEXTS):
            if recent[place].end - recent[place].next == size and recent[place].next[0] == text[0]:
                if not memcmp(recent[place].next, text, size):
                    rank = place + 1
                    break
        cdef bint is_packed = (
            not rank and size == recent[0].end - recent[0].next and is_barcode(text, size - 1)
        )
        move_to_front(self.recent + column, rank, Cursor(text, text + size))
        self.put_byte(column, PACKED_TEXT if is_packed else rank)
        if is_packed:
            return self.put_packed(column + 2, text, size - 1)
        return 0 if rank else self.put(column + 1, text, size)

    cdef int put_placement(self, const Record* record) except -1 nogil:
        cdef const u8* start = record.start
        cdef i64 index, size, unaligned = record.length
        cdef u32 operation
        self.put_number(OPERATIONS, record.operations)
        for index in range(record.operations):
            operation = load32(record.cigar + 4 * index)
            size, operation = operation >> 4, operation & 15
            self.put_byte(OPERATIONS, operation)
            self.put_number(OPERATION_LENGTHS, 0 if size == unaligned else size + 1)
            unaligned -= (CONSUMES_READ >> operation & 1) * size
        self.put_change(REFERENCES, start + REFERENCE_AT, self.reference)
        self.put_change(POSITIONS, start + POSITION_AT, self.position)
        self.reference, self.position = load32(start + REFERENCE_AT), load32(start + POSITION_AT)
        cdef bint has_mate = record.flag & (FIRST | SECOND) != 0
        self.put_change(
            MATE_REFERENCES, start + MATE_REFERENCE_AT, self.reference if has_mate else <u32>-1
        )
        self.put_change(
            MATE_POSITIONS, start + MATE_POSITION_AT, self.position if has_mate else <u32>-1
        )
        return self.put_change(
            TEMPLATE_LENGTHS, start + TEMPLATE_LENGTH_AT, expected_template_length(start)
        )

    cdef int put_name(self, const Record* record) except -1 nogil:
        cdef i64 size = record.name_size
        if size == self.previous.name_size and not memcmp(record.name, self.previous.name, size):
            return self.put_byte(NAMES, 0)
        self.put_byte(NAMES, size)
        return self.put(NAMES, record.name, size)

    cdef int put_fields(self, const Record* record, u8 marks) except -1 nogil:
        self.put_number(FLAGS, record.flag & ~(FIRST | SECOND) if marks & IS_MATE else record.flag)
        self.put_byte(MAPPING_QUALITIES, record.start[MAPPING_QUALITY_AT])
        if marks & OWN_NAME:
            self.put_name(record)
        if marks & IS_PLACED:
            self.put_placement(record)
        if marks & OWN_BIN:
            self.put(ODDITIES, record.start + BIN_AT, 2)
        if record.flag & NOT_PRIMARY:
            self.put_number(LENGTHS, record.length)
            self.put(BASES, record.bases, (record.length + 1) // 2)
        if marks & OWN_PADDING:
            self.put_byte(ODDITIES, record.bases[record.length // 2] & 15)
        if marks & OWN_QUALITIES:
            self.put(QUALITIES, record.qualities, record.length)
        return 0

    cdef int distance_to_extended(self, const Tag* tag) noexcept nogil:
        """Find the nearest earlier text that this one begins with, or return 0."""
        cdef int distance
        cdef Cursor text
        for distance in range(1, min(self.text_count, <int>TEXTS_IN_REACH) + 1):
            text = self.texts[self.text_count - distance]
            if SHORTEST_EXTENDED <= text.end - text.next <= tag.count:
                if text.next[0] == tag.values[0]:
                    if not memcmp(text.next, tag.values, text.end - text.next):
                        return distance
        return 0

    cdef Entry entry_of(self, const Tag* tag, const Record* record) noexcept nogil:
        cdef Entry entry
        cdef int distance
        memcpy(entry.letters, tag.start, 2)
        entry.form, entry.detail = PLAIN, tag.type
        if follows_name(tag, record):
            entry.form = AFTER_NAME
        elif tag.is_array:
            entry.form = KINETICS if is_kinetics(tag, record.length) else ARRAY
        elif tag.type == c'Z':
            distance = self.distance_to_extended(tag)
            if distance:
                entry.form, entry.detail = EXTENSION, distance
        elif tag.start[0] == c'M' and is_read_length(tag, record.length):
            entry.form = READ_LENGTH
        return entry

    cdef int put_tag(self, const Tag* tag, Entry entry, const Record* record) except -1 nogil:
        cdef Track track
        if entry.form == KINETICS:
            track = Track(record.start - self.span_start, tag.start - self.span_start)
            return self.tracks.append(&track, sizeof(Track))
        if entry.form == AFTER_NAME or entry.form == READ_LENGTH:
            return 0
        cdef int column = first_column(&self.index, entry)
        if column >= self.column_count:
            with gil:
                self.add_columns()
        if entry.form == ARRAY:
            self.put_number(column, 0 if tag.count == record.length else tag.count + 1)
            return self.put_planes(column + 1, tag)
        if width_of(tag.type):
            return self.put_planes(column, tag)
        cdef Cursor known = Cursor(NULL, NULL)
        if entry.form == EXTENSION:
            known = self.texts[self.text_count - entry.detail]
        cdef i64 shared = known.end - known.next
        if tag.type == c'Z':
            self.texts[self.text_count] = Cursor(tag.values, tag.values + tag.count)
            self.text_count += 1
        return self.put_text(column, tag.values + shared, tag.count + 1 - shared)

    cdef int put_tags(self, const Record* record) except -1 nogil:
        cdef Cursor tags = record.tags
        cdef Tag tag
        self.shape.count = self.text_count = 0
        while (
            self.shape.count < MOST_TAGS
            and self.column_count + MOST_COLUMNS_OF_A_TAG <= MOST_COLUMNS
            and take_tag(&tag, &tags)
        ):
            self.shape.entries[self.shape.count] = self.entry_of(&tag, record)
            self.put_tag(&tag, self.shape.entries[self.shape.count], record)
            self.shape.count += 1
        if tags.next < tags.end:
            self.shape.marks |= UNSPLIT_TAGS
            self.put_number(ODDITIES, tags.end - tags.next)
            self.put(ODDITIES, tags.next, tags.end - tags.next)
        return 0

    cdef int put_shape(self) except -1 nogil:
        cdef i64 size = 2 + self.shape.count * sizeof(Entry)
        cdef u32 key = key_after(0, self.shape.marks)
        cdef int index
        for index in range(self.shape.count):
            key = key_after(key, load32(<u8*>&self.shape.entries[index]))
        cdef KnownShape* known = &self.known[key >> 32 - SHAPE_SLOT_BITS]
        cdef const u8* earlier = (<Buffer>self.borrowed[<int>SHAPES]).data + known.offset
        # Only a shape with as many entries is compared, so this stays within the column.
        if known.number and earlier[1] == self.shape.count:
            if not memcmp(earlier, &self.shape, size):
                return self.put_number(SHAPE_NUMBERS, known.number)
        self.shape_count += 1
        known[0] = KnownShape(self.shape_count, (<Buffer>self.borrowed[<int>SHAPES]).size)
        self.put_number(SHAPE_NUMBERS, 0)
        return self.put(SHAPES, &self.shape, size)


def split(Span span):
    """Return the columns, and the payload of the kinetics."""
    cdef RecordSplitter splitter = RecordSplitter()
    cdef Cursor records = span.cursor_over_records()
    cdef Record record
    splitter.span_start = span.bam.data
    with nogil:
        splitter.put(VERBATIM, span.bam.data, span.verbatim_size)
        while records.next < records.end:
            take_record(&record, &records)
            splitter.shape.marks = marks_of(&record)
            splitter.put_fields(&record, splitter.shape.marks)
            splitter.put_tags(&record)
            splitter.put_shape()
            splitter.previous = record
    return splitter.columns, encode_tracks(span.bam, splitter.tracks)
