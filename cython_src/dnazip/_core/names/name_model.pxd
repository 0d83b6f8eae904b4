"""Names as columns of tokens.

    SRR  7  .12  " length="72        a token is a delimiter, which may be empty, and then a field
    SRR  7  .13  " length="75        2 tokens shared, then the operations UP by 1 and LENGTH

A name starts with some tokens of an earlier name, its reference. Each further token belongs to a
column, which predicts its field and the delimiter after it. A delimiter such as " length=" is a
tag: it names its column wherever it stands, and the columns after it are counted from there.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel
from dnazip._core.entropy.number_trees cimport ContextTable, ProbabilityMap
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable

cdef enum:
    # Delimiters are words of the dictionary, or one of these.
    END_OF_NAME = 0
    REST_OF_REFERENCE = 1
    NEW_WORD = 2
    LOWEST_WORD = 3

    MOST_COLUMNS = 1024
    COLUMN_SLOTS = 2 * MOST_COLUMNS
    MOST_DIGITS = 18

cdef enum Operation:
    # How a field is coded. A back-reference copies an earlier field of the same name.
    SAME = 0  # as this column's last
    ALIGNED = 1  # as the reference's token in the same position
    BACK_REFERENCE = 2  # as the token so far back in this name as the column last looked
    BACK_REFERENCE_ON = 3  # as far back as the latest back-reference
    NEW_BACK_REFERENCE = 4  # with the distance
    LENGTH = 5  # the read's
    SPAN = 6  # the number before plus the read's length
    NUMBER = 7
    UP = 8  # from this column's last
    DOWN = 9
    BEYOND = 10  # up from the reference's next token, as a subread starts after the one before
    KNOWN = 11  # a word of the dictionary
    HEX = 12
    SPELLED = 13
    PAD = 14  # the least digits of the column's numbers from now on; another operation follows
    OPERATIONS = 16


cdef struct Word:
    u32 start
    u32 size


cdef struct Field:
    u64 value  # of a number, or else the word's index in the dictionary
    Word text
    bint is_number


cdef struct Token:
    Field field
    u32 end  # in its name
    u32 delimiter
    u32 tag
    u32 since_tag
    u32 key  # of its column
    u32 operation


cdef struct Name:
    Token* tokens
    i64 count
    i64 capacity
    i64 start


cdef struct Column:
    u32 key
    Field last
    u32 operation
    u32 pad
    u32 back_distance
    u32 next_delimiter
    u32 delimiter_hits  # the last two, as bits
    BitModel usual_delimiter[4]
    BitModel usual_operation[OPERATIONS][2]
    ProbabilityMap probability_map


cdef struct Step:
    # What an encoder tells of a field, or of a delimiter, which then stands in `operation`.
    u32 operation
    u64 number
    const u8* text  # of a new word, whose size is the number


@cython.final
cdef class NameModel:
    cdef BitCoder coder
    cdef ContextTable context_table
    cdef Buffer hash_slots, words, storage
    cdef Buffer text
    cdef ReadTable table
    cdef i64 limit  # of the text
    cdef i64 token_room  # bytes that the tokens of names may still take
    cdef i64 next_read
    cdef Read read
    cdef Name present
    cdef Name latest[MATES]
    cdef int previous_mate
    cdef const Name* reference
    cdef Token token  # the latest, or the one that has only its delimiter so far
    cdef Column* column  # of that token
    cdef u32 back_distance
    cdef Column* slots[COLUMN_SLOTS]
    cdef u32 shared[MATES]
    cdef BitModel follows_own_mate[MATES]
    cdef BitModel usual_shared[MATES]

    cdef inline const u8* text_of(self, Word word) noexcept nogil:
        return self.text.data + word.start

    cdef inline Word word(self, u64 number) noexcept nogil:
        return (<Word*>self.words.data)[number]

    cdef inline u64 word_count(self) noexcept nogil:
        return self.words.size // sizeof(Word)

    cdef void take_read(self) noexcept nogil
    cdef int code_start(self, bint from_own_mate, u64 shared) except -1 nogil
    cdef bint code_delimiter(self, Step step) except -1 nogil
    cdef bint code_field(self, Step step) except -1 nogil
    cdef const Field* copied_field(self, u32 operation) noexcept nogil
    cdef bint origin_of(self, u32 operation, u64* origin) noexcept nogil
