"""Write the FASTQ of a span: each primary record once, as it came off the instrument.

    r7  147  ...  AACG  !!#5  NM:i:0  MM:Z:C+m,0;      ->      @r7/2  MM:Z:C+m,0;
                                                               CGTT
    (147 marks a second mate on the reverse strand)            +
                                                               5#!!

What FASTQ cannot hold gets a stand-in here, and the columns keep the truth.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load16, store16, store64, u8, u16, u64
from dnazip._core.base.buffer cimport Buffer, Cursor

from .cutter cimport Span
from .read_tags cimport follows_name, has_plain_name, is_visible
from .records cimport (
    BEST_QUALITY, NOT_PRIMARY, REVERSED, Record, Tag, lacks_qualities, mate_of, take_record,
    take_tag,
)

cdef enum:
    STAND_IN_QUALITY = 33 + 1  # as in `samtools fastq`
    LONGEST_NUMBER = 5  # ",-128"

# The two letters of each byte of bases, as they stand and on the other strand.
cdef u16 LETTER_PAIRS[2][256]
# A comma and each byte as an unsigned and a signed number, with the size of that in the top byte.
cdef u64 NUMBER_TEXTS[2][256]


cdef fill_tables():
    letters, complements = b"=ACMGRSVTWYHKDBN", b"=TGKCYSBAWRDMHVN"
    for byte in range(256):
        LETTER_PAIRS[0][byte] = letters[byte >> 4] | letters[byte & 15] << 8
        LETTER_PAIRS[1][byte] = complements[byte & 15] | complements[byte >> 4] << 8
        for is_signed, number in enumerate([byte, (byte ^ 128) - 128]):
            text = f",{number}".encode()
            NUMBER_TEXTS[is_signed][byte] = int.from_bytes(
                text.ljust(7) + bytes([len(text)]), "little"
            )


fill_tables()


cdef int write_name(Buffer fastq, const Record* record) except -1 nogil:
    cdef i64 index
    fastq.append_byte(c'@')
    if has_plain_name(record):
        fastq.append(record.name, record.name_size - 1)
    elif not record.name[0] or record.name_size == 1:
        fastq.append_byte(c'*')
    else:
        for index in range(record.name_size - 1):
            if not record.name[index]:
                break
            fastq.append_byte(record.name[index] if is_visible(record.name + index, 1) else c'?')
    if mate_of(record.flag):
        fastq.append_byte(c'/')
        fastq.append_byte(c'0' + mate_of(record.flag))
    return 0


cdef int write_tag(Buffer fastq, const Tag* tag) except -1 nogil:
    fastq.append_byte(c'\t')
    fastq.append(tag.start, 2)
    if not tag.is_array:
        fastq.append(b":Z:", 3)
        return fastq.append(tag.values, tag.count)
    fastq.append(b":B:", 3)
    fastq.append_byte(tag.type)
    cdef const u64* texts = NUMBER_TEXTS[tag.type == c'c']
    cdef const u8* values = tag.values
    cdef u8* end = fastq.room(LONGEST_NUMBER * tag.count)
    cdef i64 index
    cdef u64 text
    for index in range(tag.count):
        text = texts[values[index]]
        store64(end, text)
        end += text >> 56
    fastq.size = end - fastq.data
    return 0


cdef void spell_bases(u8* letters, const u8* bases, i64 length, bint is_reversed) noexcept nogil:
    """Write the letters of BAM's packed bases, or of their reverse complement.

    An odd length spells its padding too, in the byte after the letters or before them.
    """
    cdef i64 index
    if is_reversed:
        for index in range((length + 1) // 2):
            store16(letters + length - 2 - 2 * index, LETTER_PAIRS[1][bases[index]])
    else:
        for index in range((length + 1) // 2):
            store16(letters + 2 * index, LETTER_PAIRS[0][bases[index]])


cdef void spell_qualities(u8* text, const Record* record) noexcept nogil:
    cdef const u8* qualities = record.qualities
    cdef i64 index, length = record.length
    if lacks_qualities(record):
        memset(text, STAND_IN_QUALITY, length)
    elif record.flag & REVERSED:
        for index in range(length):
            text[index] = 33 + min(qualities[length - 1 - index], <u8>BEST_QUALITY)
    else:
        for index in range(length):
            text[index] = 33 + min(qualities[index], <u8>BEST_QUALITY)


cdef int write_read(Buffer fastq, const Record* record) except -1 nogil:
    cdef Cursor tags = record.tags
    cdef Tag tag
    cdef i64 length = record.length
    write_name(fastq, record)
    while take_tag(&tag, &tags):
        if follows_name(&tag, record):
            write_tag(fastq, &tag)
    cdef u8* lines = fastq.extend(2 * length + 5)
    spell_bases(lines + 1, record.bases, length, record.flag & REVERSED)
    spell_qualities(lines + length + 4, record)
    lines[0] = lines[length + 1] = lines[2 * length + 4] = c'\n'
    store16(lines + length + 2, load16(<const u8*>b"+\n"))
    return 0


def fastq_of(Span span):
    cdef Buffer fastq = Buffer()
    cdef Cursor records = span.cursor_over_records()
    cdef Record record
    with nogil:
        fastq.room((records.end - records.next) * 4 // 3)
        while records.next < records.end:
            take_record(&record, &records)
            if not record.flag & NOT_PRIMARY:
                write_read(fastq, &record)
    return fastq
