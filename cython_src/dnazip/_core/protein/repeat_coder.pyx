"""Write a text as literals and the approximate repeats that were found in it, and read it back."""

cimport cython

from dnazip._core.base.bits cimport fold_sign, i64, magnitude, u8, u64, unfold_sign
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_bytes
from dnazip._core.entropy.bit_coder cimport BitCoder
from dnazip._core.entropy.gaps cimport (
    FIRST_LEVEL, GapSymbol, describe_gaps, gap_context, gap_token, level_after,
)
from dnazip._core.entropy.header cimport finish_header, open_header, start_header
from dnazip._core.entropy.rans_state cimport (
    LOWEST_STATE, STATE_BYTES, Rans, ends_at, finish_writing, start_reading, start_writing,
)
from dnazip._core.entropy.tables cimport (
    SYMBOLS, Tables, Token, number_token, read_extra, read_number, read_symbol, symbol_token,
)
from dnazip._core.sequence.diagonals cimport Segment

from .repeats cimport (
    CHANGE, DISTANCE, LETTER_CLASSES, LITERAL, LITERAL_RUN, PAGE_TOKENS, REPEAT_CONTEXTS,
    pointer_context,
)

cdef enum:
    LONGEST_SHIFT = 1 << 10

cdef GapSymbol gap_symbols[SYMBOLS]
describe_gaps(gap_symbols, SYMBOLS)


@cython.final
@cython.internal
cdef class Writer:
    """A writer that goes through the text twice: to count the tokens, and then to write them."""

    cdef Tables tables
    cdef Buffer payload, tokens, scratch
    cdef bint counting

    def __cinit__(self):
        self.tables = Tables(REPEAT_CONTEXTS)
        self.payload, self.tokens, self.scratch = Buffer(), Buffer(), Buffer()

    cdef int end_page(self) except -1 nogil:
        cdef const Token* token = <Token*>(self.tokens.data + self.tokens.size)
        self.scratch.resize(self.tokens.size + STATE_BYTES)
        cdef u8* end = self.scratch.data + self.scratch.size
        cdef Rans rans = start_writing(end)
        while token > <Token*>self.tokens.data:
            token -= 1
            self.tables.write_token(&rans, token[0])
        finish_writing(&rans)
        self.tokens.size = 0
        return self.payload.append(rans.stream, end - rans.stream)

    cdef inline int put(self, Token token) except -1 nogil:
        if self.counting:
            self.tables.count(token.context, token.symbol)
            return 0
        if self.tokens.size == PAGE_TOKENS * sizeof(Token):
            self.end_page()
        (<Token*>self.tokens.extend(sizeof(Token)))[0] = token
        return 0

    cdef int put_literals(self, const u8* text, i64 start, i64 end) except -1 nogil:
        self.put(number_token(LITERAL_RUN, end - start))
        while start < end:
            self.put(symbol_token(LITERAL + text[start - 1] % LETTER_CLASSES, text[start]))
            start += 1
        return 0

    cdef int put_copy(self, const u8* text, Segment copy, int* level) except -1 nogil:
        cdef i64 position = copy.start, start
        cdef Token gap
        cdef u8 source
        while position <= copy.end:
            start = position
            while position < copy.end and text[position] == text[position + copy.diagonal]:
                position += 1
            gap = gap_token(gap_context(level[0]), position - start)
            self.put(gap)
            level[0] = level_after(level[0], &gap_symbols[gap.symbol])
            source = text[position + copy.diagonal]
            self.put(symbol_token(
                CHANGE + source % LETTER_CLASSES, text[position] if position < copy.end else source
            ))
            position += 1
        return 0

    cdef int put_all(self, Buffer text, Buffer segments) except -1 nogil:
        cdef i64 position = 0, diagonal = 0, shift
        cdef int context, level = FIRST_LEVEL
        cdef Segment copy
        for copy in (<Segment*>segments.data)[:segments.size // sizeof(Segment)]:
            self.put_literals(text.data, position, copy.start)
            context, shift = pointer_context(copy.start - position), copy.diagonal - diagonal
            if magnitude(shift) < LONGEST_SHIFT:
                self.put(number_token(context, fold_sign(shift) + 1))
            else:
                self.put(number_token(context, 0))
                self.put(number_token(DISTANCE, -copy.diagonal))
                level = FIRST_LEVEL
            self.put_copy(text.data, copy, &level)
            position, diagonal = copy.end, copy.diagonal
        return self.put_literals(text.data, position, text.size)


def encode(Buffer text, Buffer segments):
    """Code a text as literals and `segments`, which must be those that were found in it."""
    cdef Writer writer = Writer()
    cdef BitCoder coder
    with nogil:
        writer.counting = True
        writer.put_all(text, segments)
        start_header(&coder, writer.payload, 16 * REPEAT_CONTEXTS * SYMBOLS)
        writer.tables.code(&coder)
        finish_header(&coder, writer.payload)
        writer.counting = False
        writer.put_all(text, segments)
        writer.end_page()
    return writer.payload


cdef struct Reader:
    Rans rans
    const u8* end
    int left  # tokens of the page


cdef inline Rans* next_token(Reader* reader) except NULL nogil:
    if reader.left == 0 and reader.rans.state == LOWEST_STATE:
        reader.rans, reader.left = start_reading(reader.rans.stream), PAGE_TOKENS
    if reader.left == 0 or reader.rans.stream > reader.end:
        with gil:
            raise ValueError("a page of repeats does not end with its stream")
    reader.left -= 1
    return &reader.rans


cdef inline i64 read_copy(
    Reader* reader, Tables tables, Buffer text, i64 position, i64 diagonal, int* level
) except -1 nogil:
    """Decode a copy from `position` on, with its changes, and return where it ends."""
    cdef u8* letters = text.data
    cdef const GapSymbol* gap
    cdef i64 end
    cdef u8 letter, source
    if not -position <= diagonal < 0:
        raise ValueError("a repeat points outside its text")
    while True:
        gap = &gap_symbols[read_symbol(next_token(reader), tables.of[gap_context(level[0])])]
        end = position + gap.start + 3 * read_extra(&reader.rans, gap.width)
        level[0] = level_after(level[0], gap)
        if end > <i64>text.size:
            raise ValueError("a repeat leaves its text")
        while position < end:
            letters[position] = letters[position + diagonal]
            position += 1
        source = letters[position + diagonal]
        letter = read_symbol(next_token(reader), tables.of[CHANGE + source % LETTER_CLASSES])
        if letter == source:
            return position
        letters[position] = letter
        position += 1


cdef int read_all(Reader* reader, Tables tables, Buffer text) except -1 nogil:
    cdef u8* letters = text.data
    cdef i64 position = 0, diagonal = 0, literals, end
    cdef int level = FIRST_LEVEL
    cdef u64 pointer
    while True:
        literals = read_number(next_token(reader), tables.of[LITERAL_RUN])
        if literals > <i64>text.size - position:
            raise ValueError("literals leave their text")
        end = position + literals
        while position < end:
            letters[position] = read_symbol(
                next_token(reader), tables.of[LITERAL + letters[position - 1] % LETTER_CLASSES]
            )
            position += 1
        if position == <i64>text.size:
            return 0
        pointer = read_number(next_token(reader), tables.of[pointer_context(literals)])
        if pointer:
            diagonal += unfold_sign(pointer - 1)
        else:
            diagonal, level = -read_number(next_token(reader), tables.of[DISTANCE]), FIRST_LEVEL
        position = read_copy(reader, tables, text, position, diagonal, &level)
        if position == end:
            raise ValueError("a repeat is empty")


def decode(coded, size_t size):
    cdef Buffer payload = as_buffer(coded), text = Buffer()
    cdef Cursor cursor = cursor_over(payload)
    cdef Tables tables = Tables(REPEAT_CONTEXTS)
    cdef BitCoder coder
    cdef Reader reader
    with nogil:
        text.resize(size)
        open_header(&coder, &cursor)
        tables.code(&coder)
        reader = Reader(start_reading(take_bytes(&cursor, STATE_BYTES)), cursor.end, PAGE_TOKENS)
        read_all(&reader, tables, text)
    if not ends_at(&reader.rans, reader.end):
        raise ValueError("repeats do not end with their stream")
    return text
