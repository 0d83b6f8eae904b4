"""Code names as templates: find those, gather what their holes hold, and code each hole its way.

Only text that a template gives back exactly is taken as matching it.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load64, low_bits, top_bit, trailing_zeros, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.graded_numbers cimport put_graded, put_signed, put_token
from dnazip._core.entropy.tables cimport MAX_CONTEXTS, Tables, Token
from dnazip._core.entropy.token_stream cimport write_tokens
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable

from .hole_pricing cimport (
    IS_NEW, SAMPLE, Column, Pricer, choose_coding, is_signed, movement_for, number_in, price_sample,
    start_pricer,
)
from .holes cimport (
    COPY, END, FOLLOW, INDEX, LENGTH, LIST_PRECISION, MOST_HOLES, MOST_LISTED, MOST_TEMPLATES,
    MOST_WORDS, SAME, SIZE_PRECISION, SLOTS_OF_VALUES, TEMPLATE_CLASSES, TEMPLATE_CONTEXT, UUID,
    WORD, Hole, context_after, later_context, letter_context, movement_of,
)
from .template_matching cimport (
    HEX_WORD, MOST_OWN_HOLES, Filling, Gap, Template, Templates, are_equal, match, template_for,
)
from .uuids cimport put_uuid

cdef enum:
    CELL_BYTES = 17  # of a column, for each row
    WIDEST_LIST = 1 << 17
    MOST_PROBES = 64


cdef struct Word:
    const u8* text
    u32 size


cdef struct Findings:
    # What has held in all of a column's rows so far.
    bint is_same
    bint is_length
    u64 copied  # the earlier holes that it equals
    u64 least
    u64 most


@cython.final
@cython.internal
cdef class Encoder:
    cdef Buffer names, choices, cells, words, word_slots, indexes, tokens, payload
    cdef ReadTable table
    cdef i64 count
    cdef Templates templates
    cdef int first_columns[MOST_TEMPLATES + 1]
    cdef Column columns[MOST_HOLES]
    cdef Findings findings[MOST_HOLES]
    cdef Pricer pricer
    cdef int word_bits

    def __cinit__(self, Buffer names, ReadTable table):
        self.names, self.table = names, table
        self.choices, self.cells, self.words, self.word_slots = [Buffer() for _ in range(4)]
        self.indexes, self.tokens, self.payload = Buffer(), Buffer(), Buffer()

    cdef bint find_templates(self) except -1 nogil:
        """Give each name a template, or return False if they do not fit a few.

        Each name is first tried on the template of its mate's last.
        """
        cdef const u8* name = self.names.data
        cdef const u8* following
        cdef Filling found[MOST_OWN_HOLES]
        cdef int latest[MATES]
        cdef u32 mate
        memset(latest, -1, sizeof(latest))
        while name < self.names.data + self.names.size:
            mate = self.table.reads()[self.count].mate if self.count < self.table.count else 0
            following = match(&self.templates.of[latest[mate]], name, found) if (
                latest[mate] >= 0
            ) else NULL
            if not following:
                latest[mate] = template_for(&self.templates, name, mate)
                if latest[mate] < 0:
                    return False
                following = match(&self.templates.of[latest[mate]], name, found)
                if not following:
                    return False
            self.choices.append_byte(latest[mate])
            self.templates.of[latest[mate]].names += 1
            name, self.count = following, self.count + 1
        return True

    cdef bint lay_out_columns(self, i64 room) except -1 nogil:
        """Make a column for each hole, or return False if they would not fit in `room` bytes."""
        cdef const Template* shape
        cdef Column* column = self.columns
        cdef i64 cells = 0, word_cells = 0
        cdef int number, place
        cdef Gap gap
        for number in range(self.templates.count):
            shape = &self.templates.of[number]
            self.first_columns[number + 1] = self.first_columns[number] + shape.hole_count + 1
            cells += shape.hole_count * shape.names
        if self.first_columns[self.templates.count] > MOST_HOLES or (
            cells * <i64>(CELL_BYTES + 2 * sizeof(Token)) > room
        ):
            return False
        cdef u64* values = <u64*>self.cells.room(cells * CELL_BYTES)
        cdef u8* movements = <u8*>(values + 2 * cells)
        for number in range(self.templates.count):
            shape = &self.templates.of[number]
            for place in range(shape.hole_count + 1):
                gap = shape.gaps[place]
                column.hole.text, column.hole.text_size = gap.text, gap.text_size
                column.hole.kind = WORD if gap.kind == HEX_WORD else gap.kind
                column.hole.slot, column.place = gap.field, place
                column.values, column.befores = values, values + shape.names
                column.movements = movements
                self.findings[column - self.columns] = Findings(
                    True, True, low_bits(place), ~<u64>0, 0
                )
                if gap.kind != END:
                    values, movements = values + 2 * shape.names, movements + shape.names
                word_cells += shape.names * (column.hole.kind == WORD)
                column += 1
        self.word_bits = top_bit(min(word_cells, <i64>MOST_WORDS) + 1) + 2
        self.word_slots.append_zeros(sizeof(u32) << self.word_bits)
        return True

    cdef i64 number_of_word(self, Filling found) except -2 nogil:
        """A word's number among the block's words.

        A word that is not there yet is added, and so is one that takes too long to find.
        """
        cdef u32* slots = <u32*>self.word_slots.data
        cdef const Word* words = <Word*>self.words.data
        cdef u64 mixed = found.size, slot
        cdef u32 done = 0, _
        while done < found.size:
            mixed += load64(found.text + done) & low_bits(8 * min(found.size - done, 7U))
            mixed, done = (mixed ^ mixed >> 29) * 0x9E3779B97F4A7C15ULL, done + 7
        slot = mixed >> (64 - self.word_bits)
        for _ in range(MOST_PROBES):
            if not slots[slot]:
                break
            if words[slots[slot] - 1].size == found.size:
                if are_equal(words[slots[slot] - 1].text, found.text, found.size):
                    return slots[slot] - 1
            slot = (slot + 1) & low_bits(self.word_bits)
        (<Word*>self.words.extend(sizeof(Word)))[0] = Word(found.text, found.size)
        slots[slot] = self.words.size // sizeof(Word)
        return slots[slot] - 1

    cdef inline int add_cell(
        self, int number, Filling* found, u64* latest, u32 letters
    ) except -1 nogil:
        """Add a name's value to column `number`, and update the findings about it.

        `found` holds the fillings of the whole name, and gets the value of a word.
        """
        cdef Column* column = &self.columns[number]
        cdef Findings* findings = &self.findings[number]
        cdef Filling* own = found + column.place
        cdef size_t known = self.words.size
        cdef i64 row = column.rows
        column.rows += 1
        if column.hole.kind == UUID:
            column.values[row], column.movements[row] = own.text - self.names.data, 0
            return 0
        if column.hole.kind == WORD:
            own.value = self.number_of_word(own[0])
        cdef u64 value = own.value, before = latest[column.hole.slot], left = findings.copied
        column.values[row], column.befores[row], latest[column.hole.slot] = value, before, value
        column.movements[row] = movement_of(value, before)
        findings.is_same &= value == before
        findings.is_length &= value == letters
        findings.least, findings.most = min(findings.least, value), max(findings.most, value)
        while left:
            if found[trailing_zeros(left)].value != value:
                findings.copied ^= left & -left
            left &= left - 1
        if self.words.size > known:
            column.movements[row] |= IS_NEW
            findings.is_same = findings.is_length = findings.copied = 0
        return 0

    cdef bint gather(self) except -1 nogil:
        """Fill the columns from the names, or return False if one fails or words are too many."""
        cdef const u8* name = self.names.data
        cdef Filling found[MOST_OWN_HOLES]
        cdef u64 latest[SLOTS_OF_VALUES]
        cdef const Read* reads = self.table.reads()
        cdef i64 index, read = self.table.count - self.count
        cdef int choice, number
        memset(latest, 0, sizeof(latest))
        for index in range(self.count):
            choice = self.choices.data[index]
            name = match(&self.templates.of[choice], name, found)
            if not name:
                return False
            for number in range(self.first_columns[choice], self.first_columns[choice + 1] - 1):
                self.add_cell(number, found, latest, reads[read].letters if read >= 0 else 0)
            if self.words.size > MOST_WORDS * sizeof(Word):
                return False
            read += 1
        return True

    cdef u64 list_values(self, Column* column) noexcept nogil:
        """Index a column's distinct values; return their number, or 0 if a list would not pay.

        Their gaps become the pricer's sample.
        """
        cdef u32* indexes = <u32*>(self.indexes.data + self.indexes.size)
        cdef u64 value, listed = 0, expected = 0, span = column.hole.span
        self.pricer.count = 0
        if column.hole.kind == WORD or span > min(<i64>WIDEST_LIST, 16 * column.rows):
            return 0
        if self.indexes.size + span * sizeof(u32) > self.indexes.capacity:
            return 0
        memset(indexes, 0, span * sizeof(u32))
        for value in column.values[:column.rows]:
            indexes[value - column.hole.least] = True
        for value in range(span):
            if indexes[value] and listed < SAMPLE:
                self.pricer.numbers[listed], self.pricer.movements[listed] = value - expected, 0
                expected, self.pricer.count = value + 1, listed + 1
            listed, indexes[value] = listed + indexes[value], listed
        column.indexes = indexes
        return listed if 4 * listed < 3 * min(span, <u64>column.rows) else 0

    cdef void choose(self, Column* column, const Findings* findings) noexcept nogil:
        cdef Hole* hole = &column.hole
        cdef u64 listed
        if hole.kind == UUID:
            hole.mode = INDEX
        elif findings.is_same or findings.is_length:
            hole.mode = SAME if findings.is_same else LENGTH
        elif findings.copied:
            hole.mode, hole.guide = COPY, trailing_zeros(findings.copied) + 1
        else:
            hole.least, hole.span = findings.least, findings.most - findings.least + 1
            listed = self.list_values(column)
            choose_coding(
                &self.pricer, column, listed,
                price_sample(&self.pricer, listed, LIST_PRECISION, False) if listed else 0,
            )
            if hole.is_listed:
                self.indexes.size += (findings.most - findings.least + 1) * sizeof(u32)

    cdef int put_list(self, const Column* column, u64 whole_span) except -1 nogil:
        """Add the tokens of a column's list, which are the gaps between its values.

        A value occurs where the index grows after it.
        """
        cdef u64 value, expected = 0
        cdef int context = later_context(&column.hole)
        for value in range(whole_span):
            if value == whole_span - 1 or column.indexes[value + 1] > column.indexes[value]:
                put_graded(self.tokens, context, value - expected, LIST_PRECISION)
                expected = value + 1
        return 0

    cdef int describe_holes(self) except -1 nogil:
        """Choose each hole's coding, write the templates, and return the number of contexts."""
        cdef int number, context = TEMPLATE_CONTEXT + TEMPLATE_CLASSES
        cdef const Findings* findings
        cdef Hole* hole
        cdef u64 fields[7]
        cdef u64 field
        start_pricer(&self.pricer)
        self.indexes.room(min(16 * self.count, <i64>MOST_LISTED) * sizeof(u32))
        self.payload.append_varint(self.count)
        self.payload.append_varint(self.templates.count)
        for number in range(self.first_columns[self.templates.count]):
            hole, findings = &self.columns[number].hole, &self.findings[number]
            self.payload.append_varint(hole.text_size)
            self.payload.append(hole.text, hole.text_size)
            self.payload.append_varint(hole.kind)
            if hole.kind == END:
                continue
            self.choose(&self.columns[number], findings)
            hole.context = context
            context = context_after(hole)
            fields[:] = [
                hole.slot, hole.mode, hole.guide, hole.precision, hole.least, hole.span,
                hole.is_listed,
            ]
            for field in fields[:7 if hole.mode >= FOLLOW else 3]:
                self.payload.append_varint(field)
            if hole.is_listed:
                self.put_list(&self.columns[number], findings.most - findings.least + 1)
        return context

    cdef int put_word(self, const Column* column, i64 row) except -1 nogil:
        cdef const Word* words = <Word*>self.words.data
        cdef Word word = words[column.values[row]]
        cdef Word last = words[column.values[row - 1]] if row else Word(NULL, 0)
        cdef u32 index
        put_graded(self.tokens, later_context(&column.hole), word.size - 1, SIZE_PRECISION)
        for index in range(word.size):
            put_token(
                self.tokens,
                letter_context(&column.hole, last.text[index] if index < last.size else 0),
                word.text[index], 0, 0,
            )
        return 0

    cdef int put_names(self) except -1 nogil:
        cdef i64 rows[MOST_TEMPLATES]
        cdef const Column* column
        cdef const u8* uuid = NULL
        cdef int choice, last = 0, context
        cdef i64 index, row
        cdef u64 number
        memset(rows, 0, sizeof(rows))
        for index in range(self.count):
            choice = self.choices.data[index]
            put_token(self.tokens, TEMPLATE_CONTEXT + min(last, TEMPLATE_CLASSES - 1), choice, 0, 0)
            column, row, last = &self.columns[self.first_columns[choice]], rows[choice], choice
            rows[choice] += 1
            while column.hole.kind != END:
                if column.hole.kind == UUID:
                    put_uuid(self.tokens, &column.hole, self.names.data + column.values[row], uuid)
                    uuid = self.names.data + column.values[row]
                elif column.hole.mode >= FOLLOW:
                    context = column.hole.context + movement_for(column, row)
                    number = number_in(column, row)
                    if is_signed(column.hole.mode):
                        put_signed(self.tokens, context, number, column.hole.precision)
                    else:
                        put_graded(self.tokens, context, number, column.hole.precision)
                    if column.movements[row] & IS_NEW:
                        self.put_word(column, row)
                column += 1
        return 0


def encode(content, ReadTable table, i64 room):
    """Return the payload for these lines, or None if they do not fit a few templates.

    The last line belongs to the table's last read. `room` bounds the memory for their fields.
    """
    cdef Encoder encoder = Encoder(as_buffer(content), table)
    cdef int contexts = MAX_CONTEXTS + 1
    if not encoder.names.size or encoder.names.data[encoder.names.size - 1] != c'\n':
        raise ValueError("the last name has no end")
    with nogil:
        if encoder.find_templates() and encoder.lay_out_columns(room) and encoder.gather():
            contexts = encoder.describe_holes()
    if contexts > MAX_CONTEXTS:
        return None
    cdef Tables tables = Tables(contexts)
    with nogil:
        encoder.put_names()
        write_tokens(tables, encoder.tokens, encoder.payload)
    return encoder.payload
