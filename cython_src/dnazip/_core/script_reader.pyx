"""Decode an edit script, then carry it out.

Decoding needs no bases, so it runs on any thread, and one page of it can be decoded alone.
Only carrying it out has to wait for the blocks before.
"""

cimport cython
from libc.string cimport memset

from .bit_coder cimport BitCoder
from .bits cimport i32, i64, load32, prefetch, u8, u32, unfold_sign
from .buffer cimport Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint
from .diagonals cimport (
    Extent, diagonal_to, extent_of, mirror, source_position, source_word,
)
from .header cimport open_header
from .literal_model cimport whole_cells_size
from .packed cimport STRIDE_BASES, clear_after, copy_bases, flip_base, write_stride
from .rans_state cimport STATE_BYTES, Rans, ends_at, start_reading, swap_states
from .script cimport (
    DELETION, DISTANCE, END, EVENTS, FIRST_LEVEL, INDEL_LENGTH, INSERTION, LITERAL_RUN, NEW_REVERSE,
    RECENT, RECENT_COPIES, SCRIPT_CONTEXTS, SHORT_INDELS, Copy, GapSymbol, PageEntry,
    code_page_entries, describe_gaps, gap_context, level_after, pointer_context, promote,
    shift_context,
)
from .tables cimport SYMBOLS, Table, Tables, read_extra, read_number, read_symbol
from .window cimport Span

cdef enum:
    LOOK_AHEAD = 8
    MOST_SUBSTITUTIONS = 8192  # in one segment

cdef GapSymbol gap_symbols[SYMBOLS]
describe_gaps(gap_symbols, SYMBOLS)


cdef struct Step:
    # Literals up to `start`, then a copy up to `end`, with the next so many substitutions.
    i32 start
    i32 end
    i64 diagonal
    i32 substitutions


cdef struct PageReader:
    Rans rans
    u32 resting
    const u8* stream_end
    i64 position
    i64 end
    int level
    Copy recent[RECENT_COPIES]


cdef inline int advance(PageReader* page, i64 bases) except -1 nogil:
    page.position += bases
    if page.position > page.end or page.rans.stream > page.stream_end:
        raise ValueError("an edit script leaves its page")
    return 0


cdef inline int take_symbol(PageReader* page, const Table* table) noexcept nogil:
    cdef int symbol = read_symbol(&page.rans, table)
    swap_states(&page.rans, &page.resting)
    return symbol


cdef inline i64 take_number(PageReader* page, const Table* table) noexcept nogil:
    cdef i64 number = read_number(&page.rans, table)
    swap_states(&page.rans, &page.resting)
    return number


cdef inline void copy_along(u8* bases, i64 position, i64 end, i64 diagonal) noexcept nogil:
    """Copy, even from a source so near that it overlaps the copy."""
    cdef i64 period = -diagonal, start = position
    while 0 < period < STRIDE_BASES and position < end:
        write_stride(bases, position, source_word(bases, position - period))
        position += period
        period = position - start - diagonal
    if diagonal < 0:
        diagonal = -period
    while position < end:
        write_stride(bases, position, source_word(bases, position + diagonal))
        position += STRIDE_BASES


cdef inline void carry_out(u8* bases, const Step* step, const u32* substitutions) noexcept nogil:
    """A substitution is its position times four plus its XOR."""
    cdef i64 position = step.start, place
    cdef int index
    cdef bint overlaps = 0 < -step.diagonal < step.end - step.start
    if not overlaps:
        copy_along(bases, position, step.end, step.diagonal)
    for index in range(step.substitutions):
        place = substitutions[index] >> 2
        if overlaps:
            copy_along(bases, position, place + 1, step.diagonal)
            position = place + 1
        flip_base(bases, place, substitutions[index] & 3)
    if overlaps:
        copy_along(bases, position, step.end, step.diagonal)


@cython.final
cdef class Script:
    cdef Tables tables
    cdef Buffer steps
    cdef Buffer substitutions
    cdef i64 count
    cdef i64 literal_count

    def __cinit__(self, coded, i64 count):
        self.tables = Tables(SCRIPT_CONTEXTS, 3)
        self.steps = Buffer()
        self.substitutions = Buffer()
        self.count = count
        cdef Buffer payload = as_buffer(coded), entries = Buffer()
        with nogil:
            self.read(cursor_over(payload), entries)

    @property
    def literal_bytes(self):
        return whole_cells_size(self.literal_count)

    cdef int read(self, Cursor payload, Buffer entries) except -1 nogil:
        cdef i64 page_count = take_varint(&payload), index
        if page_count > (payload.end - payload.next) // STATE_BYTES:
            raise ValueError("an edit script has more pages than bytes")
        cdef BitCoder coder
        open_header(&coder, &payload)
        self.tables.code(&coder)
        entries.append_zeros(page_count * sizeof(PageEntry))
        cdef PageEntry* pages = <PageEntry*>entries.data
        code_page_entries(&coder, pages, page_count)
        self.substitutions.room(6 * (payload.end - payload.next))
        cdef PageReader page
        cdef i64 literal_total = 0
        page.position = 0
        for index in range(page_count):
            page.resting = load32(take_bytes(&payload, STATE_BYTES))
            page.rans = start_reading(take_bytes(&payload, 2 * pages[index].words - STATE_BYTES))
            swap_states(&page.rans, &page.resting)
            page.stream_end = payload.next
            page.end = page.position + pages[index].bases
            if page.end > self.count:
                raise ValueError("an edit script has too many bases")
            self.read_page(&page)
            literal_total += pages[index].literals
            if self.literal_count != literal_total or not ends_at(&page.rans, page.stream_end):
                raise ValueError("a page of an edit script does not end as stated")
        if page.position != self.count or not exhausted(&payload):
            raise ValueError("an edit script does not end with its bases")
        return 0

    cdef int read_page(self, PageReader* page) except -1 nogil:
        memset(page.recent, 0, sizeof(page.recent))
        cdef i64 literals
        while page.position < page.end:
            literals = take_number(page, self.tables.of[LITERAL_RUN])
            advance(page, literals)
            self.literal_count += literals
            if page.position < page.end:
                self.read_copy(page, self.read_pointer(page, literals))
        return 0

    cdef i64 read_pointer(self, PageReader* page, i64 literals) except? 0 nogil:
        cdef int pointer = take_symbol(page, self.tables.of[pointer_context(literals)])
        page.level = FIRST_LEVEL
        cdef i64 distance
        if pointer < RECENT:
            distance = take_number(page, self.tables.of[DISTANCE + pointer]) + 1
            promote(page.recent, RECENT_COPIES - 1)
            return diagonal_to(page.position, page.position - distance, pointer == NEW_REVERSE)
        cdef int slot = (pointer - RECENT) // 2
        if slot >= RECENT_COPIES or not page.recent[slot].diagonal:
            raise ValueError("an edit script resumes a copy that never was")
        cdef Copy copy = page.recent[slot]
        cdef i64 shift = unfold_sign(take_number(page, self.tables.of[shift_context(pointer)]))
        promote(page.recent, slot if shift == 0 else RECENT_COPIES - 1)
        return shift + (copy.stop - page.position if pointer & 1 else copy.diagonal)

    cdef int read_copy(self, PageReader* page, i64 diagonal) except -1 nogil:
        cdef int event = self.read_segment(page, diagonal)
        cdef i64 length
        cdef bint inserted
        while event != END:
            inserted = event >= INSERTION
            length = event - (INSERTION if inserted else DELETION) + 1
            if length > SHORT_INDELS:
                length += take_number(page, self.tables.of[INDEL_LENGTH + inserted])
            advance(page, inserted * length)
            self.literal_count += inserted * length
            diagonal += -length if inserted else length
            event = self.read_segment(page, diagonal)
        page.recent[0] = Copy(diagonal, page.position + diagonal)
        return 0

    cdef int read_segment(self, PageReader* page, i64 diagonal) except -1 nogil:
        """Read substitutions up to another event, and return that."""
        cdef Rans rans = page.rans
        cdef u32 resting = page.resting, event
        cdef int level = page.level
        cdef i64 start = page.position, position = start
        cdef const u8* stream_end = page.stream_end
        cdef const GapSymbol* gap
        cdef u32* first = <u32*>self.substitutions.room(MOST_SUBSTITUTIONS * sizeof(u32))
        cdef u32* substitution = first
        while True:
            gap = &gap_symbols[read_symbol(&rans, self.tables.of[gap_context(level)])]
            position += gap.start + 3 * read_extra(&rans, gap.width)
            level = level_after(level, gap)
            swap_states(&rans, &resting)
            event = read_symbol(&rans, self.tables.of[gap.event_context])
            swap_states(&rans, &resting)
            if event == END or event >= DELETION:
                break
            if substitution == first + MOST_SUBSTITUTIONS or rans.stream > stream_end:
                break
            substitution[0] = position << 2 | event
            substitution += 1
            position += 1
        page.rans, page.resting, page.level = rans, resting, level
        cdef i32 substitutions = substitution - first
        self.substitutions.size += substitutions * sizeof(u32)
        advance(page, position - start)
        if position == start or END < event < DELETION or event >= EVENTS:
            raise ValueError("an edit script has an impossible event")
        if not -mirror() < diagonal < 2 * mirror():
            raise ValueError("an edit script points outside the window")
        (<Step*>self.steps.extend(sizeof(Step)))[0] = Step(start, position, diagonal, substitutions)
        return event

    def apply(self, Buffer literals, Span span):
        """Fill a span that the window has just reserved."""
        if span.count != self.count or literals.size != self.literal_bytes:
            raise ValueError("an edit script does not fit its bases")
        cdef const Step* step = <Step*>self.steps.data
        cdef const Step* end = <Step*>(self.steps.data + self.steps.size)
        cdef const u32* substitutions = <u32*>self.substitutions.data
        cdef u8* bases = span.bases
        cdef i64 position = 0, taken = 0, ahead
        cdef Extent allowed
        with nogil:
            while step < end:
                if step + LOOK_AHEAD < end:
                    ahead = source_position(step[LOOK_AHEAD].start + step[LOOK_AHEAD].diagonal)
                    prefetch(bases + (ahead >> 2))
                allowed = extent_of(step.diagonal, span.reach, span.count)
                if step.start < allowed.start or step.end > allowed.end:
                    raise ValueError("an edit script points outside the window")
                copy_bases(bases, position, literals.data, taken, step.start - position)
                taken += step.start - position
                carry_out(bases, step, substitutions)
                substitutions += step.substitutions
                position = step.end
                step += 1
            copy_bases(bases, position, literals.data, taken, span.count - position)
            if span.count:
                clear_after(bases, span.count)
