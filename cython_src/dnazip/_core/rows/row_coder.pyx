"""Code rows by their parents and their columns, in either direction.

A letter that is copied from the parent has the parent's column, and an inserted one a new column.
Where rows have differed lately, a column has heat, and each letter in it is predicted. The letters
of cold columns are only copied, and their rare differences are told by their positions.
"""

cimport cython
from libc.string cimport memcpy, memmove

from dnazip._core.base.bits cimport i32, i64, load64, top_bit, trailing_zeros, u8, u64
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, NumberModel, code_bit, code_number, finish_encoding, has_run_out,
    start_decoding, start_encoding,
)
from dnazip._core.entropy.mixing cimport Counter, Curves, draw_curves

from .letter_model cimport KNOWN_LETTERS, LetterModel, code_letter, spell, start_mixers
from .shapes cimport NO_PARENT, Choice, Piece

cdef enum:
    RECENT_PARENTS = 32
    MOST_HASH_BITS = 20
    FREE_ITEMS = 1 << 16
    INSERTED = -1
    # What comes before the place among the recent parents.
    BY_DISTANCE = 0
    ORPHAN = 1
    RECENT = 2

cdef Curves curves
draw_curves(&curves)


cdef struct Stretch:
    # Letters of a row that have consecutive columns and, unless inserted, consecutive sources.
    i32 start
    i32 length
    i32 column
    i32 source  # in the text, or INSERTED


cdef struct Stored:
    i32 start
    i32 length


cdef struct Models:
    LetterModel letters
    NumberModel parent, distance, length, pieces
    NumberModel inserted[3]  # before the first piece, before another, after the last
    NumberModel skipped[2]
    NumberModel copied[2]
    NumberModel cold[3]
    BitModel is_whole[2]
    BitModel has_cold[8]


@cython.final
@cython.internal
cdef class RowCoder:
    cdef BitCoder coder
    cdef Buffer text, storage, hashed, rows, stretches
    cdef Buffer heats, known  # by column
    cdef Models* models
    cdef i32 recent[RECENT_PARENTS]
    cdef i64 position, items_left
    cdef bint was_whole

    def __cinit__(self, Buffer text):
        self.text, self.storage, self.hashed, self.rows = text, Buffer(), Buffer(), Buffer()
        self.heats, self.known, self.stretches = Buffer(), Buffer(), Buffer()
        self.items_left = FREE_ITEMS + text.size // 8
        self.storage.append_zeros(sizeof(Models))
        self.models = <Models*>self.storage.data
        cdef LetterModel* letters = &self.models.letters
        letters.hash_bits = min(top_bit(text.size | 4096) + 1, <int>MOST_HASH_BITS)
        self.hashed.append_zeros(sizeof(Counter) << letters.hash_bits)
        letters.coder, letters.curves = &self.coder, &curves
        letters.hashed = <Counter*>self.hashed.data
        start_mixers(letters.guessing[0], 8 * (KNOWN_LETTERS + 1))
        start_mixers(letters.spelling[0], 8 * 2)

    cdef int add_stretch(self, i64 length, i32 column, i32 source) except -1 nogil:
        """Add a stretch to the present row.

        Stretches and columns are limited, so that memory follows the size of the text.
        """
        if not 0 < length <= <i64>self.text.size - self.position:
            raise ValueError("a row leaves its text")
        self.items_left -= 1 + length * (source == INSERTED)
        if self.items_left < 0:
            raise OverflowError("the rows have too many columns and stretches")
        (<Stretch*>self.stretches.extend(sizeof(Stretch)))[0] = Stretch(
            self.position, length, column, source
        )
        self.position += length
        return 0

    cdef int add_inserted(self, i64 length) except -1 nogil:
        if length:
            self.add_stretch(length, self.heats.size, INSERTED)
            self.heats.append_zeros(length)
            self.known.append_zeros(length * sizeof(u64))
        return 0

    cdef i64 stretch_at(self, i64 position) noexcept nogil:
        cdef const Stretch* stretches = <Stretch*>self.stretches.data
        cdef i64 low = 0, high = self.stretches.size // sizeof(Stretch), middle
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if stretches[middle].start <= position else (low, middle)
        return low

    cdef int add_copied(self, Stored parent, i64 source, i64 length) except -1 nogil:
        """Add the stretches for letters copied from the parent, with the parent's columns."""
        cdef Stretch original
        cdef i64 part, index = self.stretch_at(source)
        if not 0 < length <= parent.start + parent.length - source:
            raise ValueError("a row leaves its parent")
        while length:
            original = (<Stretch*>self.stretches.data)[index]
            part = min(original.start + original.length - source, length)
            self.add_stretch(part, original.column + source - original.start, source)
            index, source, length = index + 1, source + part, length - part
        return 0

    cdef i32 code_parent(self, i32 parent) except -2 nogil:
        cdef i64 count = self.rows.size // sizeof(Stored), place = 0, kind, found = NO_PARENT
        while place < RECENT_PARENTS and self.recent[place] != parent:
            place += 1
        kind = RECENT + place if place < RECENT_PARENTS else BY_DISTANCE
        kind = ORPHAN if parent == NO_PARENT else kind
        kind = code_number(&self.coder, &self.models.parent, kind)
        if kind == ORPHAN:
            return NO_PARENT
        place = RECENT_PARENTS - 1 if kind == BY_DISTANCE else kind - RECENT
        if kind == BY_DISTANCE:
            found = count - 1 - code_number(&self.coder, &self.models.distance, count - 1 - parent)
        elif place < RECENT_PARENTS:
            found = self.recent[place]
        if not 0 <= found < count:
            raise ValueError("a row has no such parent")
        memmove(self.recent + 1, self.recent, place * sizeof(i32))
        self.recent[0] = found
        return found

    cdef int code_pieces(self, Stored parent, Choice choice, const Piece* piece) except -1 nogil:
        cdef BitCoder* coder = &self.coder
        cdef Models* models = self.models
        cdef i64 end = self.position + choice.length, source = parent.start, index, copied, rest
        cdef i64 count = code_number(coder, &models.pieces, choice.pieces - 1) + 1
        for index in range(count):
            self.add_inserted(code_number(coder, &models.inserted[index > 0], piece.inserted))
            source += code_number(coder, &models.skipped[index > 0], piece.skipped)
            if index + 1 < count:
                copied = code_number(coder, &models.copied[0], piece.copied - 1) + 1
            else:  # the last piece mostly ends where the parent does
                rest = parent.start + parent.length - source
                copied = rest - code_number(coder, &models.copied[1], rest - piece.copied)
            self.add_copied(parent, source, copied)
            source, piece = source + copied, piece + (not coder.decoding)
        return self.add_inserted(code_number(coder, &models.inserted[2], end - self.position))

    cdef int code_shape(self, Choice choice, const Piece* pieces) except -1 nogil:
        """Code a row's parent and its pieces, and add the row's stretches."""
        cdef i32 number = self.code_parent(choice.parent)
        if number == NO_PARENT:
            return self.add_inserted(
                code_number(&self.coder, &self.models.length, choice.length - 1) + 1
            )
        cdef Stored parent = (<Stored*>self.rows.data)[number]
        self.was_whole = code_bit(
            &self.coder, &self.models.is_whole[self.was_whole],
            choice.pieces == 1 and pieces.copied == choice.length == parent.length,
        )
        if self.was_whole:
            return self.add_copied(parent, parent.start, parent.length)
        return self.code_pieces(parent, choice, pieces)

    cdef i64 find_cold(self, const Stretch* stretch, i64 position) noexcept nogil:
        """The row's next difference in a cold column, or else the end of the row."""
        cdef const u8* letters
        cdef const u8* source
        cdef i64 index
        while stretch < <Stretch*>(self.stretches.data + self.stretches.size):
            letters, source = self.text.data + stretch.start, self.text.data + stretch.source
            index = max(position - stretch.start, 0)
            while stretch.source != INSERTED and index < stretch.length:
                if load64(letters + index) == load64(source + index):
                    index += 8
                elif letters[index] == source[index] or self.heats.data[stretch.column + index]:
                    index += 1
                else:
                    return stretch.start + index
            stretch += 1
        return self.position

    cdef i64 code_cold(self, const Stretch* stretch, i64 position, int found) noexcept nogil:
        cdef i64 cold = 0 if self.coder.decoding else self.find_cold(stretch, position)
        if not code_bit(&self.coder, &self.models.has_cold[min(found, 7)], cold < self.position):
            return self.position
        cdef NumberModel* model = &self.models.cold[min(found, 2)]
        return position + code_number(&self.coder, model, cold - position)

    cdef inline i64 next_to_code(self, const Stretch* stretch, i64 index, i64 cold) noexcept nogil:
        """The stretch's next index to code: a column with heat, the cold difference, or the end."""
        cdef i64 limit = min(cold - stretch.start, stretch.length)
        cdef u64 heats
        while index < limit:
            heats = load64(self.heats.data + stretch.column + index)
            if heats:
                return min(index + (trailing_zeros(heats) >> 3), limit)
            index += 8
        return limit

    cdef int code_letters(self, const Stretch* stretch) except -1 nogil:
        cdef LetterModel* model = &self.models.letters
        cdef i64 cold = self.code_cold(stretch, stretch.start, 0), index, column
        cdef u64* known = <u64*>self.known.data
        cdef u8* letters
        cdef int found = 0
        model.history = 0
        while stretch < <Stretch*>(self.stretches.data + self.stretches.size):
            letters = self.text.data + stretch.start
            if stretch.source == INSERTED:
                if cold < stretch.start + stretch.length:
                    raise ValueError("an inserted letter is said to differ")
                for index in range(stretch.length):
                    spell(model, letters + index, False, letters[index - 1])
                    known[stretch.column + index] = letters[index]
            else:
                if self.coder.decoding:
                    memcpy(letters, self.text.data + stretch.source, stretch.length)
                index = self.next_to_code(stretch, 0, cold)
                while index < stretch.length:
                    column = stretch.column + index
                    code_letter(
                        model, letters + index, column, self.text.data[stretch.source + index],
                        self.heats.data + column, known + column,
                    )
                    if stretch.start + index == cold:
                        found += 1
                        cold = self.code_cold(stretch, cold + 1, found)
                    index = self.next_to_code(stretch, index + 1, cold)
            stretch += 1
        return 0

    cdef int code_row(self, Choice choice, const Piece* pieces) except -1 nogil:
        cdef Stored row = Stored(self.position, 0)
        cdef size_t earlier_stretches = self.stretches.size
        self.code_shape(choice, pieces)
        self.code_letters(<Stretch*>(self.stretches.data + earlier_stretches))
        row.length = self.position - row.start
        return self.rows.append(&row, sizeof(row))


def encode(Buffer text, Buffer choices, Buffer pieces):
    """Code a text with what `Parents` found in it. Raise OverflowError if it does not suit."""
    cdef RowCoder rows = RowCoder(text)
    cdef Buffer payload = Buffer()
    cdef const Piece* piece = <Piece*>pieces.data
    cdef Choice choice
    with nogil:
        start_encoding(&rows.coder, payload.room(text.size), text.size)
        for choice in (<Choice*>choices.data)[:choices.size // sizeof(Choice)]:
            rows.code_row(choice, piece)
            piece += choice.pieces
        if finish_encoding(&rows.coder) > text.size:
            raise OverflowError("the rows would grow")
        payload.size = rows.coder.size
    return payload


def decode(coded, size_t size):
    cdef Buffer payload = as_buffer(coded), text = Buffer()
    text.resize(size)
    cdef RowCoder rows = RowCoder(text)
    cdef Piece nothing = Piece(0, 0, 0)
    try:
        with nogil:
            start_decoding(&rows.coder, payload.data, payload.size)
            while rows.position < <i64>size:
                if has_run_out(&rows.coder):
                    raise ValueError("the rows are longer than their stream")
                rows.code_row(Choice(0, NO_PARENT, 0), &nothing)
    except OverflowError as error:
        raise ValueError(str(error)) from None
    return text
