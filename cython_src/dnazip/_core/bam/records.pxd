"""The fields and tags of a BAM record (section 4.2 of the SAM specification)."""

from libc.string cimport memchr

from dnazip._core.base.bits cimport i32, i64, load16, load32, u8, u32
from dnazip._core.base.buffer cimport Cursor

cdef enum:  # offsets in a record, whose size comes first and does not count itself
    REFERENCE_AT = 4
    POSITION_AT = 8
    NAME_SIZE_AT = 12
    MAPPING_QUALITY_AT = 13
    BIN_AT = 14
    OPERATIONS_AT = 16
    FLAG_AT = 18
    LENGTH_AT = 20
    MATE_REFERENCE_AT = 24
    MATE_POSITION_AT = 28
    TEMPLATE_LENGTH_AT = 32
    NAME_AT = 36

cdef enum:  # flags
    PAIRED = 0x1
    UNMAPPED = 0x4
    REVERSED = 0x10
    FIRST = 0x40
    SECOND = 0x80
    NOT_PRIMARY = 0x900

cdef enum:  # a bit for each operation of MIDNSHP=X
    CONSUMES_READ = 0b110010011
    CONSUMES_REFERENCE = 0b110001101

cdef enum:
    BEST_QUALITY = 93
    NO_QUALITY = 255
    ARRAY_HEAD = 8  # a tag's two letters, B, the type of its numbers, and their count


cdef struct Record:
    const u8* start
    const u8* name
    const u8* cigar
    const u8* bases  # two to a byte
    const u8* qualities
    Cursor tags
    i64 name_size  # with its NUL
    i64 operations
    i64 length
    u32 flag


cdef struct Tag:
    const u8* start
    const u8* values
    i64 count  # of the numbers, or of a text's bytes without its NUL
    u8 type  # of an array's numbers, if it is one
    bint is_array


cdef inline i64 size_before_tags(const u8* start) noexcept nogil:
    cdef i64 length = load32(start + LENGTH_AT), operations = load16(start + OPERATIONS_AT)
    return NAME_AT + start[NAME_SIZE_AT] + 4 * operations + (length + 1) // 2 + length


cdef inline void take_record(Record* record, Cursor* records) noexcept nogil:
    """Point `record` at the next record's fields, which the cutter has made sure fit."""
    cdef const u8* start = records.next
    records.next += 4 + load32(start)
    record.start, record.flag = start, load16(start + FLAG_AT)
    record.name, record.name_size = start + NAME_AT, start[NAME_SIZE_AT]
    record.cigar, record.operations = record.name + record.name_size, load16(start + OPERATIONS_AT)
    record.bases, record.length = record.cigar + 4 * record.operations, load32(start + LENGTH_AT)
    record.qualities = record.bases + (record.length + 1) // 2
    record.tags = Cursor(record.qualities + record.length, records.next)


cdef inline int width_of(u8 type) noexcept nogil:
    """Return the bytes in a value of this type, or 0 if that is not fixed."""
    return 1 if type in b"AcC" else 2 if type in b"sS" else 4 if type in b"iIf" else 0


cdef inline bint take_tag(Tag* tag, Cursor* tags) noexcept nogil:
    """Move past the next tag, unless there is none or it is malformed."""
    cdef const u8* start = tags.next
    cdef const u8* stop
    cdef i64 size, left = tags.end - start
    if left < 4:
        return False
    tag[0] = Tag(start, start + 3, 1, start[2], start[2] == c'B')
    if tag.type in b"ZH":
        stop = <u8*>memchr(tag.values, 0, left - 3)
        if not stop:
            return False
        tag.count, tags.next = stop - tag.values, stop + 1
        return True
    if tag.is_array:
        if left < ARRAY_HEAD:
            return False
        tag.values, tag.count, tag.type = start + ARRAY_HEAD, load32(start + 4), start[3]
    size = tag.values - start + tag.count * width_of(tag.type)
    if not width_of(tag.type) or size > left:
        return False
    tags.next += size
    return True


cdef inline int mate_of(u32 flag) noexcept nogil:
    """Return 1 or 2, or 0 for a read that is not one of a pair."""
    flag &= PAIRED | FIRST | SECOND
    return 1 if flag == PAIRED | FIRST else 2 if flag == PAIRED | SECOND else 0


cdef inline bint all_within(const u8* values, i64 count, u8 least, u8 most) noexcept nogil:
    cdef u8 excess = 0
    cdef i64 index
    for index in range(count):
        excess = max(excess, <u8>(values[index] - least))
    return excess <= most - least


cdef inline bint lacks_qualities(const Record* record) noexcept nogil:
    return (
        record.length > 0
        and record.qualities[0] == NO_QUALITY
        and all_within(record.qualities, record.length, NO_QUALITY, NO_QUALITY)
    )


cdef inline i64 end_of(const u8* start) noexcept nogil:
    """Return the position after a record's alignment, which covers at least one base."""
    cdef const u8* cigar = start + NAME_AT + start[NAME_SIZE_AT]
    cdef i64 covered = 0
    cdef u32 index, operation
    if not load16(start + FLAG_AT) & UNMAPPED:
        for index in range(load16(start + OPERATIONS_AT)):
            operation = load32(cigar + 4 * index)
            covered += (CONSUMES_REFERENCE >> (operation & 15) & 1) * (operation >> 4)
    return <i32>load32(start + POSITION_AT) + max(covered, <i64>1)


cdef inline u32 expected_bin(const u8* start) noexcept nogil:
    """Return the smallest bin of a BAI index that holds the alignment, in 16 bits."""
    cdef i64 first = <i32>load32(start + POSITION_AT), last = end_of(start) - 1
    cdef int shift
    for shift in range(14, 29, 3):
        if first >> shift == last >> shift:
            return ((1 << 29 - shift) // 7 + (first >> shift)) & 0xFFFF
    return 0


cdef inline u32 expected_template_length(const u8* start) noexcept nogil:
    """Guess that a mate further on covers as many bases as this read has."""
    cdef i64 own = <i32>load32(start + POSITION_AT), mate = <i32>load32(start + MATE_POSITION_AT)
    if mate < 0 or load32(start + REFERENCE_AT) != load32(start + MATE_REFERENCE_AT):
        return 0
    return mate - own + load32(start + LENGTH_AT) if mate >= own else mate - end_of(start)
