"""The columns that hold what a span's FASTQ does not.

A record's shape is a byte of marks and an entry for each tag, which says where its value is:

    RG:Z:a  MM:Z:C+m;  np:C:7      has the entries      RG PLAIN Z,  MM AFTER_NAME Z,  np PLAIN C

Most records repeat an earlier shape, and so cost one number. The fixed fields have the first
columns. Each distinct entry gets the next free ones when it is first met, one for each byte of its
numbers. A text that its column had lately is told by its rank, and barcodes are packed.
"""

from dnazip._core.base.bits cimport i64, load32, u8, u32
from dnazip._core.base.buffer cimport Cursor

from .records cimport width_of

cdef enum:  # columns
    VERBATIM
    SHAPE_NUMBERS
    SHAPES
    FLAGS
    MAPPING_QUALITIES
    REFERENCES
    POSITIONS
    MATE_REFERENCES
    MATE_POSITIONS
    TEMPLATE_LENGTHS
    OPERATIONS
    OPERATION_LENGTHS
    NAMES
    LENGTHS
    BASES
    QUALITIES
    ODDITIES
    FIXED_COLUMNS
    MOST_COLUMNS = 1024

cdef enum:  # marks
    IS_MATE = 1
    IS_PLACED = 2
    OWN_BIN = 4
    OWN_NAME = 8
    OWN_QUALITIES = 16
    NO_QUALITIES = 32
    OWN_PADDING = 64
    UNSPLIT_TAGS = 128

cdef enum:  # the forms of a tag
    PLAIN
    ARRAY
    AFTER_NAME
    KINETICS
    EXTENSION  # of an earlier text in its record, as 10x's CB is of CR
    READ_LENGTH

cdef enum:
    MOST_TAGS = 255
    TEXTS_IN_REACH = 16
    RECENT_TEXTS = 15
    PACKED_TEXT = RECENT_TEXTS + 1  # in place of a rank: bases, as many as the latest text has
    MOST_COLUMNS_OF_A_TAG = 5
    INDEX_BITS = 11  # so that the index is at most half full


cdef struct Entry:
    u8 letters[2]
    u8 form
    u8 detail  # a type, or how far back the text is that it extends


cdef struct ColumnIndex:
    # Zero is the empty state.
    u32 entries[1 << INDEX_BITS]
    int firsts[1 << INDEX_BITS]
    int taken


cdef struct RecentTexts:
    Cursor texts[RECENT_TEXTS]  # of one column, each with its NUL; at first empty


cdef struct Track:
    # An array of kinetics, by its offsets in the span.
    i64 record
    i64 tag


cdef inline int column_count(Entry entry) noexcept nogil:
    """How many columns an entry takes, if its form has any. An array's counts come first."""
    if entry.form == EXTENSION or not width_of(entry.detail):
        return 3  # ranks, spelled texts and packed ones
    return (entry.form == ARRAY) + width_of(entry.detail)


cdef inline void move_to_front(RecentTexts* recent, int rank, Cursor text) noexcept nogil:
    """Put a text first among the recent ones.

    Ranks count from 1. A new text has rank 0, and pushes the oldest out.
    """
    cdef int place
    for place in range(rank - 1 if rank else RECENT_TEXTS - 1, 0, -1):
        recent.texts[place] = recent.texts[place - 1]
    recent.texts[0] = text


cdef inline int first_column(ColumnIndex* index, Entry entry) except -1 nogil:
    cdef u32 key = load32(<u8*>&entry)
    cdef u32 slot = key * 0x9E3779B1U >> 32 - INDEX_BITS
    while index.firsts[slot] and index.entries[slot] != key:
        slot = (slot + 1) % (1 << INDEX_BITS)
    if not index.firsts[slot]:
        if FIXED_COLUMNS + index.taken + column_count(entry) > MOST_COLUMNS:
            with gil:
                raise ValueError("its tags need too many columns")
        index.entries[slot], index.firsts[slot] = key, FIXED_COLUMNS + index.taken
        index.taken += column_count(entry)
    return index.firsts[slot]


cdef inline u32 frames_of(u32 code) noexcept nogil:
    """The frames that a code stands for in PacBio's V1: 64 codes each in steps of 1, 2, 4 and 8."""
    return (64 + (code & 63) << (code >> 6)) - 64


cdef inline u32 code_of(u32 frames) noexcept nogil:
    """Return the greatest code that stands for at most so many frames."""
    cdef int step = <int>(frames >= 64) + <int>(frames >= 192) + <int>(frames >= 448)
    return min(64 * step + (frames + 64 >> step) - 64, 255U)
