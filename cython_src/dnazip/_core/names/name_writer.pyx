"""Cut names into tokens, and choose how each is told."""

cimport cython
from libc.string cimport memchr, memcmp, memset

from dnazip._core.base.bits cimport i64, load64, trailing_zeros, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport finish_encoding, start_encoding
from dnazip._core.sequence.read_table cimport ReadTable

from .name_model cimport (
    ALIGNED, BACK_REFERENCE, BACK_REFERENCE_ON, BEYOND, DOWN, END_OF_NAME, HEX, KNOWN, LENGTH,
    MOST_DIGITS, NEW_BACK_REFERENCE, NEW_WORD, NUMBER, PAD, REST_OF_REFERENCE, SAME, SPAN, SPELLED,
    UP, Field, Name, NameModel, Step, Token, Word,
)
from .template_matching cimport is_alphabetic, is_alphanumeric, is_digit, is_hex

cdef enum:
    WORD_BITS = 14
    MODE_SLOTS = 1024
    SHORTEST_HEX = 4
    LONGEST_HEX = 256
    LONGEST_TAG = 24
    SHORTEST_BACK_REFERENCE = 3
    MOST_SEARCHES = 16  # in one name
    NEAR = 256  # for BEYOND
    FAR = 1024

cdef enum NumericMode:
    # How a column tells numbers that it cannot copy. Each is tried on the first names.
    STEPS_UP
    STEPS
    REPEATS
    VALUES  # even those that repeat the last, since they do so by chance
    NUMERIC_MODES


cdef struct Piece:
    const u8* text
    i64 size
    bint is_number
    u64 value


cdef inline i64 delimiter_size(const u8* text) noexcept nogil:
    """The size of the delimiter at `text`, with any tag such as " length=" or " RG:Z:".

    The LF after each name stops every scan.
    """
    cdef i64 size = 0
    while text[size] != c'\n' and not is_alphanumeric(text[size]):
        size += 1
    if not (size and text[size - 1] in b" \t" and is_alphabetic(text[size])):
        return size
    cdef i64 end = size + 1
    if is_alphanumeric(text[end]) and text[end + 1] == c':':
        if is_alphabetic(text[end + 2]) and text[end + 3] == c':':  # a SAM tag and its type
            return end + 4
    while end < LONGEST_TAG and (is_alphanumeric(text[end]) or text[end] == c'_'):
        end += 1
    return end + 1 if text[end] == c'=' else size


cdef inline i64 hex_size(const u8* text) noexcept nogil:
    """The size of the run of letters and digits at `text` if it is hexadecimal, or else 0."""
    cdef i64 size = 0
    while is_hex(text[size]) and size < LONGEST_HEX:
        size += 1
    return size if size >= SHORTEST_HEX and not is_alphanumeric(text[size]) else 0


cdef inline Piece field_at(const u8* text, bint after_hex) noexcept nogil:
    cdef Piece piece = Piece(text, 0, False, 0)
    while is_digit(text[piece.size]):
        piece.value = 10 * piece.value + text[piece.size] - c'0'
        piece.size += 1
    if (after_hex or is_hex(text[piece.size])) and hex_size(text):
        return Piece(text, hex_size(text), False, 0)
    piece.is_number = 0 < piece.size <= MOST_DIGITS
    if not piece.size:
        while is_alphabetic(text[piece.size]):
            piece.size += 1
    return piece


cdef inline i64 shared_size(const u8* first, const u8* second, i64 most) noexcept nogil:
    cdef i64 size = 0
    cdef u64 difference
    while size < most:
        difference = load64(first + size) ^ load64(second + size)
        if difference:
            return min(size + (trailing_zeros(difference) >> 3), most)
        size += 8
    return most


cdef inline i64 size_of(const Name* name) noexcept nogil:
    return name.tokens[name.count - 1].end if name.count else 0


@cython.final
@cython.internal
cdef class NameWriter:
    cdef NameModel model
    cdef Buffer payload
    cdef const u8* next
    cdef const u8* end  # of the present name
    cdef int searches
    cdef i64 shared_rest  # the first of the reference's tokens with which this name ends
    cdef u32 known[1 << WORD_BITS]
    cdef u8 numeric_modes[MODE_SLOTS]
    cdef u32 costs[MODE_SLOTS]  # in bytes

    def __cinit__(self, ReadTable table, i64 count, i64 size, int depth, i64 token_room):
        self.model = NameModel(table, count, size, depth, token_room)
        self.payload = Buffer()
        self.payload.append_varint(count)
        self.payload.append_byte(depth)
        start_encoding(&self.model.coder, self.payload.room(size), size)

    cdef inline bint holds(self, Word word, const u8* text, i64 size) noexcept nogil:
        return word.size == size and shared_size(self.model.text_of(word), text, size) == size

    cdef inline u32* slot_for(self, const u8* text, i64 size) noexcept nogil:
        cdef u32 mixed = size
        cdef i64 index
        for index in range(size):
            mixed = (mixed + text[index]) * 0x9E3779B1U
        return &self.known[mixed >> (32 - WORD_BITS)]

    cdef inline u32 known_word(self, const u8* text, i64 size) noexcept nogil:
        """A word's index in the dictionary, or 0. A new word is noted as the next to be added."""
        cdef u32* slot = self.slot_for(text, size)
        if slot[0] and self.holds(self.model.word(slot[0]), text, size):
            return slot[0]
        slot[0] = self.model.word_count()
        return 0

    cdef inline i64 shared_tokens(self, const Name* name) noexcept nogil:
        cdef i64 count = 0, size = shared_size(
            self.model.text.data + name.start, self.next, min(size_of(name), self.end - self.next)
        )
        while count < name.count and name.tokens[count].end < size:
            count += 1
        if count < name.count and name.tokens[count].end == size:
            count += not is_alphanumeric(self.next[size])
        return count

    cdef int put_start(self) except -1 nogil:
        self.model.take_read()
        cdef i64 shared = self.shared_tokens(&self.model.latest[self.model.previous_mate])
        cdef i64 with_own = 0
        if <int>self.model.read.mate != self.model.previous_mate:
            with_own = self.shared_tokens(&self.model.latest[self.model.read.mate])
        self.model.code_start(with_own > shared, max(with_own, shared))
        self.next += size_of(&self.model.present)
        self.find_shared_rest()
        return 0

    cdef inline void find_shared_rest(self) noexcept nogil:
        """Set `shared_rest` to the first of the reference's tokens with which this name ends.

        That rest holds no length, since a length is as cheap whether or not it changes.
        """
        cdef const Name* reference = self.model.reference
        cdef i64 size = 0
        cdef Word text
        self.shared_rest = reference.count
        while self.shared_rest > self.model.present.count:
            text.start = reference.tokens[self.shared_rest - 2].end if self.shared_rest > 1 else 0
            text.size = reference.tokens[self.shared_rest - 1].end - text.start
            text.start += reference.start
            size += text.size
            if reference.tokens[self.shared_rest - 1].operation == LENGTH or (
                size > self.end - self.next
            ):
                break
            if not self.holds(text, self.end - size, text.size):
                break
            self.shared_rest -= 1

    cdef inline bint rest_is_shared(self) noexcept nogil:
        cdef const Name* reference = self.model.reference
        cdef i64 position = self.model.present.count
        if not self.shared_rest <= position < reference.count:
            return False
        cdef i64 start = reference.tokens[position - 1].end if position else 0
        return size_of(reference) - start == self.end - self.next

    cdef bint put_delimiter(self) except -1 nogil:
        if self.next == self.end:
            return self.model.code_delimiter(Step(END_OF_NAME, 0, NULL))
        if self.rest_is_shared():
            return self.model.code_delimiter(Step(REST_OF_REFERENCE, 0, NULL))
        cdef Step step = Step(
            self.model.column.next_delimiter, delimiter_size(self.next), self.next
        )
        cdef Word usual = self.model.word(step.operation)
        if step.operation <= NEW_WORD or not self.holds(usual, step.text, step.number):
            step.operation = self.known_word(step.text, step.number) or NEW_WORD
        self.next += step.number
        return self.model.code_delimiter(step)

    cdef inline bint gives(self, u32 operation, const Piece* piece) noexcept nogil:
        """Whether an operation that needs no number would give the piece."""
        cdef const Field* field
        cdef u64 origin = 0
        if operation == LENGTH or operation == SPAN:
            return piece.is_number and (
                self.model.origin_of(operation, &origin) and origin == piece.value
            )
        field = self.model.copied_field(operation)
        return field != NULL and self.holds(field.text, piece.text, piece.size)

    cdef u32 find_back_reference(self, const Piece* piece) noexcept nogil:
        """How far back in this name the same text starts, or 0."""
        cdef const Name* name = &self.model.present
        cdef const Token* token
        cdef i64 index, size, longest = SHORTEST_BACK_REFERENCE - 1, distance = 0
        cdef bint opens_list = piece.text[piece.size] == c','
        if not name.count or name.tokens[name.count - 1].key == self.model.token.key:
            return 0
        if self.searches == MOST_SEARCHES or (
            piece.size < SHORTEST_BACK_REFERENCE and not opens_list
        ):
            return 0
        self.searches += 1
        for index in range(name.count):
            token = name.tokens + index
            if self.holds(token.field.text, piece.text, piece.size):
                size = piece.size
                if opens_list:
                    size = shared_size(
                        piece.text - (self.model.text.size - name.start - token.end) - piece.size,
                        piece.text, min(self.end - piece.text, <i64>NEAR),
                    ) - 1
                if size > longest:
                    longest, distance = size, name.count - index
        return distance

    cdef inline Step copying_step(self, const Piece* piece, int mode) noexcept nogil:
        """The step that gives the field without spelling it, or else one with PAD for none."""
        cdef u32 usual = self.model.column.operation, before = self.model.token.operation
        cdef bint by_chance = piece.is_number and mode == VALUES
        if usual == NEW_BACK_REFERENCE:
            usual = BACK_REFERENCE
        if (
            BACK_REFERENCE <= before <= NEW_BACK_REFERENCE
            and self.gives(BACK_REFERENCE_ON, piece) and usual != SAME
        ):
            return Step(BACK_REFERENCE_ON, 0, NULL)
        if usual <= SPAN and usual != BACK_REFERENCE_ON and not (by_chance and usual <= ALIGNED):
            if self.gives(usual, piece):
                return Step(usual, 0, NULL)
        if piece.size > 1 and self.gives(LENGTH, piece):
            return Step(LENGTH, 0, NULL)
        if not by_chance and self.gives(SAME, piece):
            return Step(SAME, 0, NULL)
        if not by_chance and self.model.read.mate and self.gives(ALIGNED, piece):
            return Step(ALIGNED, 0, NULL)
        if piece.size > 1 and self.gives(SPAN, piece):
            return Step(SPAN, 0, NULL)
        cdef u32 distance = self.find_back_reference(piece)
        return Step(NEW_BACK_REFERENCE if distance else PAD, distance, NULL)

    cdef inline Step counting_step(self, u64 value, int mode) noexcept nogil:
        cdef u64 origin = 0
        if self.model.origin_of(BEYOND, &origin) and origin >= FAR and value - origin < NEAR:
            if self.model.reference.tokens[self.model.present.count + 1].operation == SPAN:
                return Step(BEYOND, value - origin, NULL)
        if mode <= STEPS and self.model.origin_of(UP, &origin):
            if value >= origin:
                return Step(UP, value - origin, NULL)
            if mode == STEPS:
                return Step(DOWN, origin - value, NULL)
        return Step(NUMBER, value, NULL)

    cdef inline Step word_step(self, const Piece* piece) noexcept nogil:
        cdef bint in_hex = hex_size(piece.text) == piece.size > 0
        cdef u32 known = 0
        # Short hexadecimal words come again by chance.
        if not (in_hex and piece.size == SHORTEST_HEX):
            known = self.known_word(piece.text, piece.size)
        if known:
            return Step(KNOWN, known, NULL)
        return Step(HEX if in_hex else SPELLED, piece.size, piece.text)

    cdef int put_field(self) except -1 nogil:
        cdef Piece piece = field_at(self.next, self.model.column.operation == HEX)
        cdef u32 slot = self.model.column.key % MODE_SLOTS, pad = self.model.column.pad
        cdef size_t size_before = self.model.coder.size
        cdef Step step = self.copying_step(&piece, self.numeric_modes[slot])
        if step.operation == PAD and piece.is_number:
            step = self.counting_step(piece.value, self.numeric_modes[slot])
        elif step.operation == PAD:
            step = self.word_step(&piece)
        if LENGTH <= step.operation <= BEYOND:
            if piece.text[0] == c'0' and piece.size > 1 and piece.size != pad:
                self.model.code_field(Step(PAD, piece.size, NULL))
            elif piece.size < pad:
                self.model.code_field(Step(PAD, 0, NULL))
        self.model.code_field(step)
        self.costs[slot] += self.model.coder.size - size_before
        self.next += piece.size
        return 0

    cdef int put_names(self, const u8* names, i64 size) except -1 nogil:
        """Code the names that start in the first `size` bytes."""
        self.next = names
        while self.next < names + size:
            self.end = <u8*>memchr(self.next, c'\n', self.model.limit - (self.next - names))
            self.searches = 0
            self.put_start()
            while self.put_delimiter():
                self.put_field()
            self.next = self.end + 1
        return 0


cdef u32 count_lines(const u8* names, size_t size) noexcept nogil:
    cdef u32 count = 0
    cdef size_t index
    for index in range(size):
        count += names[index] == c'\n'
    return count


def encode(content, ReadTable table, i64 trial_bytes, int depth, i64 token_room=1 << 62):
    """Code names, one to a line. A result that is no shorter than they are is incomplete."""
    cdef Buffer names = as_buffer(content)
    if names.size and names.data[names.size - 1] != c'\n':
        raise ValueError("the last name has no end")
    cdef i64 count, size = names.size
    with nogil:
        count = count_lines(names.data, size)
    cdef NameWriter trial, writer = NameWriter(table, count, size, depth, token_room)
    cdef u32 lowest[MODE_SLOTS]
    cdef int mode, slot
    memset(lowest, 255, sizeof(lowest))
    for mode in range(NUMERIC_MODES):
        trial = NameWriter(table, count, size, depth, token_room)
        with nogil:
            memset(trial.numeric_modes, mode, MODE_SLOTS)
            trial.put_names(names.data, min(trial_bytes, size))
            for slot in range(MODE_SLOTS):
                if trial.costs[slot] < lowest[slot]:
                    lowest[slot], writer.numeric_modes[slot] = trial.costs[slot], mode
        trial = None  # so that the next can have its memory
    with nogil:
        writer.put_names(names.data, size)
        writer.payload.size += min(finish_encoding(&writer.model.coder), <size_t>size)
        if <i64>writer.model.text.size != size or memcmp(writer.model.text.data, names.data, size):
            raise AssertionError("names would not come back as they are")
    return writer.payload
