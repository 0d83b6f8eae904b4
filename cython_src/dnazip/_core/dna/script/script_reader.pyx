"""Decode an edit script, then carry it out.

Decoding needs no bases, so it runs on any thread, and one page of it can be decoded alone.
Only making its copies has to wait for the blocks before.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load32, load64, prefetch, u8, u32, u64, unfold_sign
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, take_bytes, take_varint,
)
from dnazip._core.entropy.bit_coder cimport BitCoder
from dnazip._core.entropy.gaps cimport (
    FIRST_LEVEL, GapSymbol, describe_gaps, gap_context, level_after,
)
from dnazip._core.entropy.header cimport open_header
from dnazip._core.entropy.rans_state cimport STATE_BYTES, Rans, ends_at, start_reading, swap_states
from dnazip._core.entropy.tables cimport (
    SYMBOLS, Table, Tables, read_extra, read_number, read_symbol,
)
from dnazip._core.sequence.diagonals cimport (
    Extent, Segment, diagonal_to, extent_of, mirror, source_position,
)
from dnazip._core.sequence.packed cimport clear_after, copy_bases, whole_bins_size, write_stride
from dnazip._core.sequence.window cimport Span

from .script cimport (
    DELETION, DISTANCE, END, EVENTS, INDEL_LENGTH, INSERTION, LITERAL_RUN, NEW_REVERSE, RECENT,
    RECENT_COPIES, SCRIPT_CONTEXTS, SHORT_INDELS, Copy, PageEntry, code_page_entries,
    pointer_context, promote, shift_context,
)

cdef enum:
    LOOK_AHEAD = 8
    MOST_SUBSTITUTIONS = 8192  # in one segment

cdef GapSymbol gap_symbols[SYMBOLS]
describe_gaps(gap_symbols, SYMBOLS)


cdef struct PageReader:
    Table** tables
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


cdef int read_page(Script script, PageReader* page) except -1 nogil:
    memset(page.recent, 0, sizeof(page.recent))
    cdef i64 literals
    while page.position < page.end:
        literals = take_number(page, page.tables[LITERAL_RUN])
        advance(page, literals)
        script.literal_count += literals
        if page.position < page.end:
            read_copy(script, page, read_pointer(page, literals))
    return 0


cdef i64 read_pointer(PageReader* page, i64 literals) except? -1 nogil:
    cdef int pointer = take_symbol(page, page.tables[pointer_context(literals)])
    page.level = FIRST_LEVEL
    cdef i64 distance
    if pointer < RECENT:
        distance = take_number(page, page.tables[DISTANCE + pointer]) + 1
        promote(page.recent, RECENT_COPIES - 1)
        return diagonal_to(page.position, page.position - distance, pointer == NEW_REVERSE)
    cdef int slot = (pointer - RECENT) // 2
    if slot >= RECENT_COPIES or not page.recent[slot].diagonal:
        raise ValueError("an edit script resumes a copy that never was")
    cdef Copy copy = page.recent[slot]
    cdef i64 shift = unfold_sign(take_number(page, page.tables[shift_context(pointer)]))
    promote(page.recent, slot if shift == 0 else RECENT_COPIES - 1)
    return shift + (copy.stop - page.position if pointer & 1 else copy.diagonal)


cdef int read_copy(Script script, PageReader* page, i64 diagonal) except -1 nogil:
    cdef int event = read_segment(script, page, diagonal)
    cdef i64 length
    cdef bint inserted
    while event != END:
        inserted = event >= INSERTION
        length = event - (INSERTION if inserted else DELETION) + 1
        if length > SHORT_INDELS:
            length += take_number(page, page.tables[INDEL_LENGTH + inserted])
        advance(page, inserted * length)
        script.literal_count += inserted * length
        diagonal += -length if inserted else length
        event = read_segment(script, page, diagonal)
    page.recent[0] = Copy(diagonal, page.position + diagonal)
    return 0


cdef int read_segment(Script script, PageReader* page, i64 diagonal) except -1 nogil:
    """Read substitutions up to another event, and return that."""
    cdef Rans rans = page.rans
    cdef u32 resting = page.resting, event
    cdef int level = page.level
    cdef i64 start = page.position, position = start
    cdef const u8* stream_end = page.stream_end
    cdef const GapSymbol* gap
    cdef u32* first = <u32*>script.substitutions.room(MOST_SUBSTITUTIONS * sizeof(u32))
    cdef u32* substitution = first
    while True:
        gap = &gap_symbols[read_symbol(&rans, page.tables[gap_context(level)])]
        position += gap.start + 3 * read_extra(&rans, gap.width)
        level = level_after(level, gap)
        swap_states(&rans, &resting)
        event = read_symbol(&rans, page.tables[gap.event_context])
        swap_states(&rans, &resting)
        if event == END or event >= DELETION:
            break
        if substitution == first + MOST_SUBSTITUTIONS or rans.stream > stream_end:
            break
        substitution[0] = position << 2 | event
        substitution += 1
        position += 1
    page.rans, page.resting, page.level = rans, resting, level
    advance(page, position - start)
    if position == start or END < event < DELETION or event >= EVENTS:
        raise ValueError("an edit script has an impossible event")
    if not -mirror() < diagonal < 2 * mirror():
        raise ValueError("an edit script points outside the window")
    script.add_step(start, position, diagonal)
    script.substitutions.size += (substitution - first) * sizeof(u32)
    return event


@cython.final
cdef class ScriptPages:
    """The header of a script for `count` bases: its tables, and where each page starts."""

    cdef Tables tables
    cdef Buffer storage
    cdef PageEntry* starts  # and one more, for the end
    cdef readonly i64 count

    def __cinit__(self, header, i64 bases, i64 stream_bytes):
        cdef Buffer source = as_buffer(header)
        cdef Cursor cursor = cursor_over(source)
        cdef BitCoder coder
        self.count = take_varint(&cursor)
        if self.count > stream_bytes // (2 * STATE_BYTES):
            raise ValueError("an edit script has more pages than bytes")
        self.tables, self.storage = Tables(SCRIPT_CONTEXTS, 3), Buffer()
        self.storage.append_zeros((self.count + 1) * sizeof(PageEntry))
        cdef PageEntry* page = <PageEntry*>self.storage.data
        self.starts = page
        with nogil:
            open_header(&coder, &cursor)
            self.tables.code(&coder)
            code_page_entries(&coder, page + 1, self.count)
            while page < self.starts + self.count:
                if page[1].words < STATE_BYTES or not page[1].literals <= page[1].bases <= bases:
                    raise ValueError("a page of an edit script has impossible sizes")
                page[1].bases += page.bases
                page[1].literals += page.literals
                page[1].words = min(page[1].words + page.words, stream_bytes)
                page += 1
        if page.bases != bases or 2 * page.words != stream_bytes:
            raise ValueError("an edit script does not end with its bases")

    def __sizeof__(self):
        return self.tables.counts.size + self.tables.storage.size + self.storage.size

    @property
    def literal_bytes(self):
        return whole_bins_size(self.starts[self.count].literals)

    def page_at(self, i64 position):
        cdef i64 low = 0, high = self.count, middle
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.starts[middle].bases <= position else (low, middle)
        return low

    def offset_of(self, i64 page):
        """Among the streams."""
        return 2 * self.starts[max(0, min(page, self.count))].words

    def decode(self, i64 first, i64 end, streams):
        """The script of these pages, from their streams alone."""
        if not 0 <= first <= end <= self.count:
            raise ValueError("an edit script has no such pages")
        cdef Buffer source = as_buffer(streams)
        cdef Cursor cursor = cursor_over(source)
        cdef const PageEntry* start = self.starts + first
        cdef Script script = Script()
        script.start, script.end = start.bases, self.starts[end].bases
        script.literal_count = start.literals
        cdef PageReader page
        page.tables = self.tables.of
        with nogil:
            script.substitutions.room(6 * source.size)
            while start < self.starts + end:
                page.resting = load32(take_bytes(&cursor, STATE_BYTES))
                page.rans = start_reading(
                    take_bytes(&cursor, 2 * (start[1].words - start.words) - STATE_BYTES)
                )
                swap_states(&page.rans, &page.resting)
                page.stream_end, page.position, page.end = cursor.next, start.bases, start[1].bases
                read_page(script, &page)
                start += 1
                if script.literal_count != start.literals or not ends_at(&page.rans, cursor.next):
                    raise ValueError("a page of an edit script does not end as stated")
            script.add_step(script.end, script.end, 0)
        if first + 1 == end:
            # A page on its own is made to be kept, so it gives up its spare room.
            script.steps, script.substitutions = Buffer(script.steps), Buffer(script.substitutions)
        return script


@cython.final
cdef class Script:
    def __cinit__(self):
        self.steps, self.substitutions = Buffer(), Buffer()

    @staticmethod
    def of_literals(i64 start, i64 end):
        """Each literal's number is its position."""
        cdef Script script = Script()
        script.start, script.end, script.literal_count = start, end, end
        script.add_step(end, end, 0)
        return script

    def __sizeof__(self):
        return self.steps.capacity + self.substitutions.capacity

    cdef int add_step(self, i64 start, i64 end, i64 diagonal) except -1 nogil:
        (<Step*>self.steps.extend(sizeof(Step)))[0] = Step(
            start, end, diagonal, self.literal_count, self.substitutions.size // sizeof(u32)
        )
        return 0

    def copies(self):
        """As segments."""
        cdef Buffer segments = Buffer()
        cdef Step step
        for step in (<Step*>self.steps.data)[:self.steps.size // sizeof(Step)]:
            (<Segment*>segments.extend(sizeof(Segment)))[0] = Segment(
                step.start, step.end, step.diagonal
            )
        return segments

    def earliest_source(self):
        cdef const Step* step = <Step*>self.steps.data
        cdef i64 earliest = self.start, first, last
        while step < self.last_step():
            first, last = step.start + step.diagonal, step.end - 1 + step.diagonal
            earliest = min(earliest, source_position(first), source_position(last))
            step += 1
        return earliest

    def lay_literals(self, Buffer literals, Span span):
        """Fill a span that the window has given, but for its copies."""
        if self.start or self.end != span.count or not self.steps.size:
            raise ValueError("an edit script does not fit its bases")
        if literals.size != whole_bins_size(self.literal_count):
            raise ValueError("an edit script does not fit its literals")
        span.clear()
        cdef const Step* step = <Step*>self.steps.data
        cdef const Step* last = self.last_step()
        cdef u8* bases = span.bases
        cdef i64 position = 0, run
        with nogil:
            while step <= last:
                run = step.start - position
                copy_bases(bases, position, literals.data, step.literals - run, run)
                position = step.end
                step += 1
            if span.count:
                clear_after(bases, span.count)

    def make_copies(self, Span span):
        """Among the literals that were laid. All earlier blocks must be complete."""
        if self.start or self.end != span.count or not self.steps.size:
            raise ValueError("an edit script does not fit its bases")
        cdef const Step* step = <Step*>self.steps.data
        cdef const Step* last = self.last_step()
        cdef const u32* substitutions = <u32*>self.substitutions.data
        cdef u8* bases = span.bases
        cdef i64 ahead
        cdef u64 following
        cdef Extent allowed
        with nogil:
            while step < last:
                if step + LOOK_AHEAD < last:
                    ahead = source_position(step[LOOK_AHEAD].start + step[LOOK_AHEAD].diagonal)
                    prefetch(bases + (ahead >> 2))
                allowed = extent_of(step.diagonal, span.reach, span.count)
                if step.start < allowed.start or step.end > allowed.end:
                    raise ValueError("an edit script points outside the window")
                following = load64(bases + (step.end >> 2)) >> 2 * (step.end & 3)
                carry_out(
                    bases, step.start, step.end, step.diagonal, substitutions + step.substitutions,
                    step[1].substitutions - step.substitutions, 0,
                )
                write_stride(bases, step.end, following)
                step += 1
