"""Turn the chosen segments into a coded edit script and the literals that it leaves."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport (
    fold_sign, i64, low_bits, magnitude, top_bit, trailing_zeros, u8, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport BitCoder
from dnazip._core.entropy.gaps cimport (
    FIRST_LEVEL, GAP_SYMBOLS, GapSymbol, describe_gaps, gap_context, gap_token, level_after,
)
from dnazip._core.entropy.header cimport finish_header, start_header
from dnazip._core.entropy.rans_state cimport (
    STATE_BYTES, Rans, finish_writing, start_writing, swap_states,
)
from dnazip._core.entropy.tables cimport SYMBOLS, Tables, Token, number_token, symbol_token
from dnazip._core.sequence.diagonals cimport (
    Segment, difference_at, is_reverse, next_mismatch, source_position,
)
from dnazip._core.sequence.packed cimport (
    WORD_BASES, clear_after, copy_bases, mismatch_flags, whole_bins_size,
)
from dnazip._core.sequence.window cimport Span

from .script cimport (
    DELETION, DISTANCE, END, INDEL_LENGTH, INSERTION, LITERAL_RUN, NEW_FORWARD, NEW_REVERSE, RECENT,
    RECENT_COPIES, SCRIPT_CONTEXTS, SHORT_INDELS, Copy, PageEntry, code_page_entries, is_indel,
    pointer_context, promote, shift_context,
)

cdef enum:
    # A page ends with the first copy that ends after this many tokens; at twice as many, the
    # copy is cut. Pages are thus alike in the time they take to decode, not in their bases.
    PAGE_TOKENS = 4096
    LONG_GAP = 128  # after which a faster scan pays

cdef GapSymbol gap_symbols[GAP_SYMBOLS]
describe_gaps(gap_symbols, GAP_SYMBOLS)


cdef u8* write_page(u8* end, Tables tables, const Token* tokens, i64 count) noexcept nogil:
    """Two states take turns, token by token."""
    cdef Rans rans = start_writing(end)
    cdef u32 resting = rans.state
    while count:
        count -= 1
        tables.write_token(&rans, tokens[count])
        swap_states(&rans, &resting)
    finish_writing(&rans)
    swap_states(&rans, &resting)
    return finish_writing(&rans)


@cython.final
@cython.internal
cdef class ScriptWriter:
    cdef const u8* bases
    cdef Buffer tokens
    cdef Buffer literals
    cdef Buffer pages  # until they are coded, `words` counts their tokens
    cdef i64 position
    cdef i64 literal_count
    cdef PageEntry before_page
    cdef Copy recent[RECENT_COPIES]
    cdef int level
    cdef bint copying
    cdef i64 diagonal
    cdef i64 gap

    def __cinit__(self, Span span):
        self.bases = span.bases
        self.tokens = Buffer()
        self.literals = Buffer()
        self.pages = Buffer()
        self.literals.room(whole_bins_size(span.count))

    cdef inline int put(self, Token token) except -1 nogil:
        (<Token*>self.tokens.extend(sizeof(Token)))[0] = token
        return 0

    cdef inline i64 page_tokens(self) noexcept nogil:
        return self.tokens.size // sizeof(Token) - self.before_page.words

    cdef inline int put_event(self, int event) except -1 nogil:
        cdef Token token = gap_token(gap_context(self.level), self.gap)
        self.put(token)
        self.level = level_after(self.level, &gap_symbols[token.symbol])
        self.gap = 0
        return self.put(symbol_token(gap_symbols[token.symbol].event_context, event))

    cdef void take_literals(self, i64 end) noexcept nogil:
        cdef i64 count = end - self.position
        copy_bases(self.literals.data, self.literal_count, self.bases, self.position, count)
        self.literal_count += count
        self.position = end

    cdef int end_page(self) except -1 nogil:
        cdef PageEntry page = PageEntry(
            self.position - self.before_page.bases,
            self.literal_count - self.before_page.literals,
            self.page_tokens(),
        )
        self.before_page = PageEntry(
            self.position, self.literal_count, self.before_page.words + page.words
        )
        memset(self.recent, 0, sizeof(self.recent))
        return self.pages.append(&page, sizeof(page))

    cdef int end_copy(self) except -1 nogil:
        if self.copying:
            self.put_event(END)
            self.recent[0] = Copy(self.diagonal, self.position + self.diagonal)
            self.copying = False
            if self.page_tokens() >= PAGE_TOKENS:
                self.end_page()
        return 0

    cdef int start_copy(self, i64 start, i64 diagonal) except -1 nogil:
        cdef i64 literals = start - self.position, source = start + diagonal, shift
        self.put(number_token(LITERAL_RUN, literals))
        self.take_literals(start)
        cdef int pointer = NEW_REVERSE if is_reverse(diagonal) else NEW_FORWARD, option, bits
        cdef u64 number = start - source_position(source) - 1
        cdef int fewest = top_bit(number + 1) + 2
        cdef const Copy* copy
        for option in range(RECENT, RECENT + 2 * RECENT_COPIES):
            copy = &self.recent[(option - RECENT) // 2]
            if not copy.diagonal:
                break
            shift = source - copy.stop if option & 1 else diagonal - copy.diagonal
            bits = top_bit(fold_sign(shift) + 1) + 2 * top_bit(option)
            if bits < fewest:
                fewest, pointer, number = bits, option, fold_sign(shift)
        self.put(symbol_token(pointer_context(literals), pointer))
        if pointer < RECENT:
            self.put(number_token(DISTANCE + pointer, number))
            promote(self.recent, RECENT_COPIES - 1)
        else:
            self.put(number_token(shift_context(pointer), number))
            # A copy that is not simply resumed may be come back to.
            promote(self.recent, (pointer - RECENT) // 2 if number == 0 else RECENT_COPIES - 1)
        self.level = FIRST_LEVEL
        self.diagonal = diagonal
        self.copying = True
        return 0

    cdef int put_indel(self, i64 start, i64 diagonal) except -1 nogil:
        cdef bint inserted = diagonal < self.diagonal
        cdef i64 extra = magnitude(diagonal - self.diagonal) - 1
        self.put_event((INSERTION if inserted else DELETION) + min(extra, <i64>SHORT_INDELS))
        if extra >= SHORT_INDELS:
            self.put(number_token(INDEL_LENGTH + inserted, extra - SHORT_INDELS))
        self.take_literals(start)
        self.diagonal = diagonal
        return 0

    cdef int put_mismatches(self, i64 end) except -1 nogil:
        """Copy up to `end`, or less far if the page fills up."""
        cdef i64 word_start = self.position, place
        cdef u64 difference, flags
        cdef int bit
        while word_start < end:
            difference = difference_at(self.bases, word_start, self.diagonal)
            flags = mismatch_flags(difference)
            if end - word_start < WORD_BASES:
                flags &= low_bits(2 * (end - word_start))
            while flags:
                bit = trailing_zeros(flags)
                flags &= flags - 1
                place = word_start + bit // 2
                self.gap = place - self.position
                self.put_event(difference >> bit & 3)
                self.position = place + 1
            word_start += WORD_BASES
            if not difference and word_start - self.position >= LONG_GAP:
                word_start = next_mismatch(self.bases, word_start, self.diagonal, end)
            if self.page_tokens() >= 2 * PAGE_TOKENS:
                break
        self.gap = min(word_start, end) - self.position
        self.position += self.gap
        return 0

    cdef int put_segment(self, Segment segment) except -1 nogil:
        if self.copying and self.page_tokens() < 2 * PAGE_TOKENS and is_indel(
            segment.start - self.position, segment.diagonal - self.diagonal
        ):
            self.put_indel(segment.start, segment.diagonal)
            self.put_mismatches(segment.end)
        while self.position < segment.end:
            self.end_copy()
            self.start_copy(max(self.position, segment.start), segment.diagonal)
            self.put_mismatches(segment.end)
        return 0

    cdef int finish(self, i64 count) except -1 nogil:
        self.end_copy()
        if self.position < count:
            self.put(number_token(LITERAL_RUN, count - self.position))
            self.take_literals(count)
        if self.page_tokens():
            self.end_page()
        clear_after(self.literals.data, self.literal_count)
        self.literals.size = whole_bins_size(self.literal_count)
        return 0

    cdef Buffer code(self):
        cdef Buffer payload = Buffer(), streams = Buffer(), scratch = Buffer()
        cdef Tables tables = Tables(SCRIPT_CONTEXTS, 3)
        cdef PageEntry* pages = <PageEntry*>self.pages.data
        cdef size_t page_count = self.pages.size // sizeof(PageEntry), index
        cdef const Token* tokens = <Token*>self.tokens.data
        cdef BitCoder coder
        cdef u8* start
        cdef u8* end
        with nogil:
            payload.append_varint(page_count)
            tables.count_tokens(tokens, self.tokens.size // sizeof(Token))
            start_header(&coder, payload, 16 * (SCRIPT_CONTEXTS * SYMBOLS + 3 * page_count))
            tables.code(&coder)
            for index in range(page_count):
                scratch.resize(pages[index].words * sizeof(Token) + 2 * STATE_BYTES)
                end = scratch.data + scratch.size
                start = write_page(end, tables, tokens, pages[index].words)
                streams.append(start, end - start)
                tokens += pages[index].words
                pages[index].words = (end - start) // 2
            code_page_entries(&coder, pages, page_count)
            finish_header(&coder, payload)
            payload.append(streams.data, streams.size)
        return payload


def write_script(Span span, Buffer segments):
    """The coded script, and its literals padded with A to whole literal bins."""
    cdef ScriptWriter writer = ScriptWriter(span)
    cdef size_t index
    with nogil:
        for index in range(segments.size // sizeof(Segment)):
            writer.put_segment((<Segment*>segments.data)[index])
        writer.finish(span.count)
    return writer.code(), writer.literals
