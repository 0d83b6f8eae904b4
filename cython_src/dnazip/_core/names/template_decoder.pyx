"""Decode names that are coded as templates: copy each text, and print each hole."""

cimport cython
from libc.string cimport memcpy, memmove

from dnazip._core.base.bits cimport i64, store64, trailing_zeros, u8, u32, u64
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, take_bytes, take_varint,
)
from dnazip._core.entropy.graded_numbers cimport MOST_PRECISION, read_graded, read_signed
from dnazip._core.entropy.rans_state cimport Rans, ends_at
from dnazip._core.entropy.tables cimport MAX_CONTEXTS, Table, Tables, read_symbol
from dnazip._core.entropy.token_stream cimport open_tokens
from dnazip._core.sequence.read_table cimport ReadTable

from .holes cimport (
    ANY_VERSION, COPY, CYCLE, END, FOLLOW, INDEX, LENGTH, LIST_PRECISION, MOST_HOLES, MOST_LISTED,
    MOST_TEMPLATES, MOST_WORDS, PADDED, REPEATED, SAME, SIZE_PRECISION, SLOTS_OF_VALUES, STEP,
    TEMPLATE_CLASSES, TEMPLATE_CONTEXT, UUID, UUID_SIZE, VERSION_4, WORD, Hole, context_after,
    later_context, letter_context, movement_of,
)
from .uuids cimport read_uuid

cdef enum:
    EIGHT_DIGITS = 100000000
    CHUNK = 32  # bytes that are copied at once, whatever is left


cdef struct Word:
    u32 start
    u32 size


cdef struct Filler:
    Hole hole
    const Filler* guide  # one that never moves, if it has none
    const u32* values  # of its list, less the least
    u64 index
    u64 value
    int movement
    Word word


cdef inline u64 eight_digits(u64 value) noexcept nogil:
    """Split a number below 10**8 into eight digits, a byte each, the first lowest.

    Each step halves the digits of all lanes at once: 12345678, then 1234 5678, then 12 34 56 78.
    Times 10486 >> 20 divides by 100 below 10000, and times 103 >> 10 divides by 10 below 100.
    """
    cdef u64 lanes = value // 10000 | value % 10000 << 32
    cdef u64 high = lanes * 10486 >> 20 & 0x0000007F0000007FULL
    lanes = high | (lanes - 100 * high) << 16
    high = lanes * 103 >> 10 & 0x000F000F000F000FULL
    return high | (lanes - 10 * high) << 8


cdef inline u8* print_number(u8* text, u64 value, bint is_padded) except NULL nogil:
    """Write a number in decimal, and return its end. A padded number loses its first digit."""
    cdef u64 zeros = 0x3030303030303030ULL, head = value
    if value >= EIGHT_DIGITS:
        head = value // EIGHT_DIGITS
    if head >= EIGHT_DIGITS or (is_padded and value < 10):
        with gil:
            raise ValueError("a number in a name is out of range")
    cdef u64 digits = eight_digits(head)
    cdef int skipped = trailing_zeros(digits | <u64>1 << 56) >> 3
    store64(text, (digits | zeros) >> 8 * skipped >> 8 * is_padded)
    text += 8 - skipped - is_padded
    if value < EIGHT_DIGITS:
        return text
    store64(text, eight_digits(value % EIGHT_DIGITS) | zeros)
    return text + 8


cdef inline u64 take_up_to(Cursor* payload, u64 most) except? -1 nogil:
    cdef u64 number = take_varint(payload)
    if number > most:
        with gil:
            raise ValueError("a template of names has a field out of range")
    return number


cdef int take_coding(Hole* hole, Cursor* payload) except -1 nogil:
    hole.slot = take_up_to(payload, SLOTS_OF_VALUES - 1)
    hole.mode, hole.guide = take_up_to(payload, STEP), take_up_to(payload, MOST_HOLES)
    if hole.mode >= FOLLOW:
        hole.precision = take_up_to(payload, MOST_PRECISION)
        hole.least, hole.span = take_varint(payload), take_varint(payload)
        hole.is_listed = take_up_to(payload, hole.kind < WORD)
    if (hole.kind == UUID and hole.mode != INDEX) or (hole.kind == WORD and hole.mode > INDEX):
        raise ValueError("a hole in a name has a mode that does not suit its kind")
    return 0


@cython.final
@cython.internal
cdef class Decoder:
    cdef Buffer text, words, lists
    cdef Table** tables
    cdef const u8* stream_end
    cdef u8* text_end
    cdef Filler fillers[MOST_HOLES]
    cdef Filler still
    cdef Filler* templates[MOST_TEMPLATES]
    cdef u32 template_count
    cdef int filler_count
    cdef u64 latest[SLOTS_OF_VALUES]
    cdef const u8* uuid

    cdef int take_templates(self, Cursor* payload) except -1 nogil:
        """Read the templates and their holes, and return the number of contexts."""
        cdef int number, context = TEMPLATE_CONTEXT + TEMPLATE_CLASSES
        cdef Filler* filler = self.fillers
        cdef Filler* other
        self.template_count = take_up_to(payload, MOST_TEMPLATES)
        for number in range(<int>self.template_count):
            self.templates[number] = other = filler
            while True:
                if filler == self.fillers + MOST_HOLES:
                    raise ValueError("the templates of names have too many holes")
                filler.hole.text_size = take_up_to(payload, self.text.size)
                filler.hole.text = take_bytes(payload, filler.hole.text_size)
                filler.hole.kind = take_up_to(payload, UUID)
                if filler.hole.kind == END:
                    break
                take_coding(&filler.hole, payload)
                filler.hole.context = context
                context, filler = context_after(&filler.hole), filler + 1
            while other < filler:
                if other.hole.guide > filler - self.templates[number]:
                    raise ValueError("a hole in a name has a guide that is not there")
                other.guide = &self.still
                if other.hole.guide:
                    other.guide = self.templates[number] + other.hole.guide - 1
                other += 1
            filler += 1
        self.filler_count = filler - self.fillers
        if context > MAX_CONTEXTS:
            raise ValueError("the templates of names have too many tables")
        return context

    cdef int take_lists(self, Rans* rans) except -1 nogil:
        cdef Filler* filler
        cdef u64 total = 0, _
        cdef u32 expected
        cdef int number
        for number in range(self.filler_count):
            total += self.fillers[number].hole.span * self.fillers[number].hole.is_listed
            if total > MOST_LISTED:
                raise ValueError("the holes in names list too many values")
        cdef u32* values = <u32*>self.lists.room(total * sizeof(u32))
        for number in range(self.filler_count):
            filler, expected = &self.fillers[number], 0
            filler.values = values
            for _ in range(filler.hole.span * filler.hole.is_listed):
                if rans.stream > self.stream_end:
                    raise ValueError("the names end too soon")
                values[0] = expected + read_graded(
                    rans, self.tables, later_context(&filler.hole), LIST_PRECISION
                )
                expected, values = values[0] + 1, values + 1
        return 0

    cdef inline u64 take_value(self, Rans* rans, Filler* filler, u32 letters) except? -1 nogil:
        cdef const Hole* hole = &filler.hole
        if hole.mode == SAME:
            return self.latest[hole.slot]
        if hole.mode <= COPY:
            return letters if hole.mode == LENGTH else filler.guide.value
        cdef int context = hole.context + filler.guide.movement
        cdef u64 number
        if hole.mode == FOLLOW:
            return self.latest[hole.slot] + read_signed(rans, self.tables, context, hole.precision)
        if hole.mode == STEP:
            number = filler.index + read_signed(rans, self.tables, context, hole.precision)
        else:
            number = read_graded(rans, self.tables, context, hole.precision)
        if hole.kind == WORD:
            return number - 1 if number else self.words.size // sizeof(Word)
        if hole.mode == CYCLE:
            number += filler.index
            number -= hole.span if number >= hole.span else 0
        if number >= hole.span:
            with gil:
                raise ValueError("a number in a name is out of range")
        filler.index = number
        return hole.least + (filler.values[number] if hole.is_listed else number)

    cdef int spell(self, Rans* rans, const Filler* filler, u8* text) except -1 nogil:
        """Read a new word into `text`, and add it to the words."""
        cdef u64 index, last = read_graded(
            rans, self.tables, later_context(&filler.hole), SIZE_PRECISION
        )
        cdef u8 above
        if last >= <u64>(self.text_end - text) or self.words.size == MOST_WORDS * sizeof(Word):
            raise ValueError("the words of names are too long or too many")
        for index in range(last + 1):
            if rans.stream > self.stream_end:
                raise ValueError("the names end too soon")
            above = self.text.data[filler.word.start + index] if index < filler.word.size else 0
            text[index] = read_symbol(rans, self.tables[letter_context(&filler.hole, above)])
        (<Word*>self.words.extend(sizeof(Word)))[0] = Word(text - self.text.data, last + 1)
        return 0

    cdef u8* fill_with_word(self, Rans* rans, Filler* filler, u8* text) except NULL nogil:
        if filler.value == self.words.size // sizeof(Word) and filler.hole.mode >= FOLLOW:
            self.spell(rans, filler, text)
        if filler.value >= self.words.size // sizeof(Word):
            with gil:
                raise ValueError("a name uses a word that was never given")
        filler.word = (<Word*>self.words.data)[filler.value]
        if filler.word.size > self.text_end - text:
            with gil:
                raise ValueError("names are longer than their array")
        memmove(text, self.text.data + filler.word.start, filler.word.size)
        return text + filler.word.size

    cdef u8* fill_with_uuid(self, Rans* rans, const Filler* filler, u8* text) except NULL nogil:
        cdef u32 form = read_symbol(rans, self.tables[filler.hole.context])
        if form > ANY_VERSION or (form == REPEATED and not self.uuid):
            with gil:
                raise ValueError("a name has a UUID of an unknown form")
        if form == REPEATED:
            memcpy(text, self.uuid, UUID_SIZE)
        else:
            read_uuid(rans, self.tables, form == VERSION_4, text)
        self.uuid = text
        return text + UUID_SIZE

    cdef inline u8* take_name(
        self, Rans* rans, Filler* filler, u8* text, u32 letters
    ) except NULL nogil:
        """Write one name from its template, and return its end.

        Between two checks, the stream and the text move on by less than their margins.
        """
        cdef u32 done
        cdef u64 value
        while True:
            if rans.stream > self.stream_end or <i64>filler.hole.text_size > self.text_end - text:
                with gil:
                    raise ValueError("names end too soon, or are longer than their array")
            done = 0
            while True:
                memcpy(text + done, filler.hole.text + done, CHUNK)
                done += CHUNK
                if done >= filler.hole.text_size:
                    break
            text += filler.hole.text_size
            if filler.hole.kind == END:
                return text
            if filler.hole.kind == UUID:
                text = self.fill_with_uuid(rans, filler, text)
            else:
                filler.value = value = self.take_value(rans, filler, letters)
                filler.movement = movement_of(value, self.latest[filler.hole.slot])
                self.latest[filler.hole.slot] = value
                if filler.hole.kind == WORD:
                    text = self.fill_with_word(rans, filler, text)
                else:
                    text = print_number(text, value, filler.hole.kind == PADDED)
            filler += 1

    cdef int take_names(self, Rans* rans, ReadTable table, i64 count) except -1 nogil:
        cdef u8* text = self.text.data
        cdef u32 choice = 0
        cdef i64 read
        for read in range(table.count - count, table.count):
            choice = read_symbol(
                rans, self.tables[TEMPLATE_CONTEXT + min(choice, <u32>TEMPLATE_CLASSES - 1)]
            )
            if choice >= self.template_count:
                raise ValueError("a name has a template that is not there")
            text = self.take_name(
                rans, self.templates[choice], text, table.reads()[read].letters if read >= 0 else 0
            )
        if text != self.text_end or not ends_at(rans, self.stream_end):
            raise ValueError("the names do not end with their array")
        return 0


def decode(coded, i64 size, ReadTable table):
    """Return `size` bytes of names, the last of which belongs to the table's last read."""
    cdef Buffer payload = as_buffer(coded)
    cdef Cursor cursor = cursor_over(payload)
    cdef Decoder decoder = Decoder()
    cdef i64 count = take_up_to(&cursor, size)
    cdef Rans rans
    decoder.text, decoder.words, decoder.lists = Buffer(), Buffer(), Buffer()
    decoder.text.resize(size)
    cdef Tables tables = Tables(decoder.take_templates(&cursor))
    with nogil:
        open_tokens(tables, &cursor, &rans)
        decoder.tables, decoder.stream_end = tables.of, cursor.end
        decoder.text_end = decoder.text.data + size
        decoder.take_lists(&rans)
        decoder.take_names(&rans, table, count)
        decoder.text.resize(size)
    return decoder.text
