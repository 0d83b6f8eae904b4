"""Code a name step by step, in either direction.

The encoder builds the text from its own steps just as a decoder does, so the two cannot drift.
"""

cimport cython
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i64, key_after, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, take_bytes, take_varint,
)
from dnazip._core.entropy.bit_coder cimport BitModel, code_below, code_bit, start_decoding
from dnazip._core.entropy.number_trees cimport ContextTable, HashSlot, code_in_tree, code_nibble
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable

cdef enum:
    FEWEST_TABLE_BITS = 8
    MOST_TABLE_BITS = 15
    SHORTEST_TAG = 3
    # Trees of a column, after those of its operations.
    OPERATION_TREE = OPERATIONS
    DELIMITER_TREE = OPERATIONS + 1
    SHARED_TREE = OPERATIONS + 2
    LETTER_TREE = OPERATIONS + 3


class LongNamesError(Exception):
    """The tokens of the latest names would take more memory than they were given."""


cdef int make_room(NameModel model, i64 count) except -1 nogil:
    """Grow the present name to hold `count` tokens, or raise LongNamesError."""
    cdef Name* name = &model.present
    if count <= name.capacity:
        return 0
    cdef i64 capacity = count + count // 8 + 16
    model.token_room -= (capacity - name.capacity) * <i64>sizeof(Token)
    if model.token_room < 0:
        with gil:
            raise LongNamesError()
    cdef void* tokens = realloc(name.tokens, capacity * sizeof(Token))
    if not tokens:
        raise MemoryError()
    name.tokens, name.capacity = <Token*>tokens, capacity
    return 0


cdef Column* find_column(NameModel model, u32 key) noexcept nogil:
    """Find or make the column of a key.

    Each mate has its own columns. When there are too many, new ones share the last.
    """
    key = key_after(key, model.read.mate)
    cdef u32 slot = key % COLUMN_SLOTS
    # At most half of the slots are ever taken, so the probing ends.
    while model.slots[slot] and model.slots[slot].key != key:
        slot = (slot + 1) % COLUMN_SLOTS
    if model.slots[slot]:
        return model.slots[slot]
    cdef Column* column = <Column*>(model.storage.data + model.storage.size)
    if model.storage.size == MOST_COLUMNS * sizeof(Column):
        return column - 1
    model.storage.size += sizeof(Column)
    memset(column, 0, sizeof(Column))
    column.key = key
    model.slots[slot] = column
    return column


cdef inline u64 code_value(NameModel model, u32 tree, u32 detail, u64 value) noexcept nogil:
    cdef u32 key = key_after(model.column.key, tree | detail << 8)
    return code_in_tree(
        &model.coder, &model.context_table, &model.column.probability_map, key, value
    )


cdef inline u32 code_small(NameModel model, u32 tree, u32 detail, u32 value) noexcept nogil:
    cdef u32 key = key_after(model.column.key, tree | detail << 8)
    return code_nibble(
        &model.coder, &model.context_table, &model.column.probability_map, key, value
    )


cdef inline u8* add_text(NameModel model, u64 size) except NULL nogil:
    if size > <u64>(model.limit - model.text.size):
        with gil:
            raise ValueError("names are longer than their array")
    model.text.size += size
    return model.text.data + model.text.size - size


cdef inline int copy_text(NameModel model, Word word) except -1 nogil:
    cdef u8* target = add_text(model, word.size)
    cdef const u8* source = model.text_of(word)
    cdef u8 chunk[16]
    if word.size <= sizeof(chunk):
        memcpy(chunk, source, sizeof(chunk))
        memcpy(target, chunk, sizeof(chunk))
    else:
        memcpy(target, source, word.size)
    return 0


cdef int print_number(NameModel model, u64 value, u32 pad) except -1 nogil:
    cdef u8 digits[24]
    cdef u32 count = 0
    while value or count < max(pad, 1U):
        count += 1
        digits[sizeof(digits) - count] = c'0' + value % 10
        value //= 10
    memcpy(add_text(model, count), digits + sizeof(digits) - count, count)
    return 0


cdef void code_hex(NameModel model, u8* word, u64 size, const u8* wanted) noexcept nogil:
    """Code a word of hexadecimal digits.

    Only the first digit is modelled: that is where a UUID has its version and variant.
    """
    cdef const char* digits = "0123456789abcdef"
    cdef u64 index
    cdef u32 digit = 0
    for index in range(size):
        if wanted:
            digit = (wanted[index] & 15) + 9 * (wanted[index] >> 6)
        if index == 0:
            word[index] = digits[code_small(model, LETTER_TREE, 0, digit)]
        else:
            word[index] = digits[code_below(&model.coder, digit, 16)]


cdef void code_spelling(NameModel model, u8* word, u64 size, const u8* wanted) noexcept nogil:
    """Code a word byte by byte.

    A byte's context is the one at its offset in the column's last field, if that was as long, and
    otherwise the byte before.
    """
    cdef Word last = model.column.last.text
    cdef u32 byte = 0, context, high
    cdef u64 index
    for index in range(size):
        context = 256 + model.text_of(last)[index] if last.size == size else byte
        byte = wanted[index] if wanted else 0
        high = code_small(model, LETTER_TREE, 1 + 17 * context, byte >> 4)
        byte = high << 4 | code_small(model, LETTER_TREE, 2 + 17 * context + high, byte & 15)
        word[index] = byte


cdef i64 code_new_word(NameModel model, u32 operation, Step step) except -1 nogil:
    """Add a word to the text and the dictionary, and return its index there."""
    cdef u64 size = code_value(model, operation, 0, step.number)
    cdef Word word = Word(model.text.size, size)
    if operation == HEX:
        code_hex(model, add_text(model, size), size, step.text)
    else:
        code_spelling(model, add_text(model, size), size, step.text)
    model.words.append(&word, sizeof(word))
    return model.word_count() - 1


cdef inline int copy_word(NameModel model, u64 number) except -1 nogil:
    if not LOWEST_WORD <= number < model.word_count():
        raise ValueError("a name uses a word that was never given")
    return copy_text(model, model.word(number))


cdef int copy_tokens(NameModel model, i64 end) except -1 nogil:
    """Copy the reference's tokens, from the present position up to `end`."""
    cdef Name* name = &model.present
    cdef const Name* reference = model.reference
    if not name.count <= end <= reference.count:
        raise ValueError("a name copies more tokens than there are")
    if name.count == end:
        return 0
    cdef u32 start = reference.tokens[name.count - 1].end if name.count else 0
    cdef u32 shift = model.text.size - name.start - start
    copy_text(model, Word(reference.start + start, reference.tokens[end - 1].end - start))
    make_room(model, end)
    while name.count < end:
        name.tokens[name.count] = reference.tokens[name.count]
        name.tokens[name.count].end += shift
        name.count += 1
    return 0


cdef int end_name(NameModel model) except -1 nogil:
    add_text(model, 1)[0] = c'\n'
    model.previous_mate = model.read.mate
    model.present, model.latest[model.read.mate] = model.latest[model.read.mate], model.present
    return 0


cdef void enter_column(NameModel model, u32 delimiter) noexcept nogil:
    cdef Token* token = &model.token
    cdef Word word = model.word(delimiter)
    cdef u8 last = model.text_of(word)[word.size - 1] if word.size else 0
    if word.size >= SHORTEST_TAG and last in b":=":
        token.tag, token.since_tag = delimiter, 0
    elif not (last == c',' and delimiter == token.delimiter):  # a list stays in one column
        token.since_tag += 1
    token.delimiter = delimiter
    token.key = key_after(key_after(token.tag, token.since_tag), delimiter)
    model.column = find_column(model, token.key)


cdef inline u32 code_operation(NameModel model, u32 operation) noexcept nogil:
    cdef Column* column = model.column
    cdef bint after_number = model.token.operation >= NUMBER
    if code_bit(
        &model.coder, &column.usual_operation[column.operation][after_number],
        operation == column.operation
    ):
        return column.operation
    return code_small(
        model, OPERATION_TREE, column.operation | model.token.operation << 4, operation
    )


cdef int code_number_field(
    NameModel model, u32 operation, u64 number, Field* field
) except -1 nogil:
    cdef u64 origin = 0
    cdef u32 detail = model.token.operation
    if not model.origin_of(operation, &origin):
        raise ValueError("a number in a name counts from one that is not there")
    if model.present.count and model.present.tokens[model.present.count - 1].key == model.token.key:
        detail = OPERATIONS + top_bit(model.token.field.value + 1 | 1)
    if operation != LENGTH and operation != SPAN:
        number = code_value(model, operation, detail, number)
        origin += -number if operation == DOWN else number
    field.value, field.is_number = origin, True
    return print_number(model, origin, model.column.pad)


@cython.final
cdef class NameModel:
    """The adaptive model and the growing text of `count` names, of `size` bytes in all.

    The last name belongs to the table's last read.
    """

    def __cinit__(self, ReadTable table, i64 count, i64 size, int depth, i64 token_room):
        cdef int bits = min(max(top_bit(size + 1) - 4, FEWEST_TABLE_BITS), MOST_TABLE_BITS)
        self.hash_slots, self.words = Buffer(), Buffer()
        self.storage, self.text = Buffer(), Buffer()
        self.hash_slots.append_zeros(sizeof(HashSlot) << bits)
        self.context_table = ContextTable(<HashSlot*>self.hash_slots.data, bits, depth)
        self.words.append_zeros(LOWEST_WORD * sizeof(Word))
        self.storage.room(MOST_COLUMNS * sizeof(Column))
        self.text.room(size)
        self.table, self.limit, self.next_read = table, size, table.count - count
        self.token_room = token_room

    def __dealloc__(self):
        free(self.present.tokens)
        for mate in range(MATES):
            free(self.latest[mate].tokens)

    cdef void take_read(self) noexcept nogil:
        self.read = self.table.reads()[self.next_read] if self.next_read >= 0 else Read(0, 0, 0)
        self.next_read += 1

    cdef int code_start(self, bint from_own_mate, u64 shared) except -1 nogil:
        """Start a name: code its reference, and how many of that one's tokens it opens with.

        The reference is the name before, or the last name of this read's mate number.
        """
        cdef int mate = self.read.mate
        self.reference = &self.latest[self.previous_mate]
        if mate != self.previous_mate:
            if code_bit(&self.coder, &self.follows_own_mate[mate], from_own_mate):
                self.reference = &self.latest[mate]
        self.column = find_column(self, 0)
        if not code_bit(&self.coder, &self.usual_shared[mate], shared == self.shared[mate]):
            self.shared[mate] = code_value(self, SHARED_TREE, min(self.shared[mate], 255U), shared)
        self.present.count, self.present.start, self.back_distance = 0, self.text.size, 0
        copy_tokens(self, self.shared[mate])
        memset(&self.token, 0, sizeof(Token))
        if self.present.count:
            self.token = self.present.tokens[self.present.count - 1]
            self.token.operation = SAME
            self.column = find_column(self, self.token.key)
        return 0

    cdef bint code_delimiter(self, Step step) except -1 nogil:
        """Code a delimiter, which is the step's operation, and return whether a field follows."""
        cdef Column* column = self.column
        cdef u64 delimiter = column.next_delimiter
        cdef BitModel* usual = &column.usual_delimiter[column.delimiter_hits]
        cdef bint hit = code_bit(&self.coder, usual, step.operation == delimiter)
        if not hit:
            delimiter = code_value(self, DELIMITER_TREE, 0, step.operation)
        if delimiter == NEW_WORD:
            delimiter = code_new_word(self, SPELLED, step)
        elif delimiter >= LOWEST_WORD:
            copy_word(self, delimiter)
        # One exception, such as the end of a list, does not change what is usual.
        if not column.delimiter_hits & 1:
            column.next_delimiter = delimiter
        column.delimiter_hits = (column.delimiter_hits << 1 | hit) & 3
        if delimiter >= LOWEST_WORD:
            enter_column(self, delimiter)
            return True
        if delimiter == REST_OF_REFERENCE:
            copy_tokens(self, self.reference.count)
        return end_name(self)

    cdef const Field* copied_field(self, u32 operation) noexcept nogil:
        """The field that one of the copying operations would give, or NULL."""
        cdef i64 position = self.present.count
        cdef u32 distance = (
            self.back_distance if operation == BACK_REFERENCE_ON else self.column.back_distance
        )
        if operation == SAME:
            return &self.column.last
        if operation == ALIGNED:
            return (
                &self.reference.tokens[position].field if position < self.reference.count else NULL
            )
        return &self.present.tokens[position - distance].field if 0 < distance <= position else NULL

    cdef bint origin_of(self, u32 operation, u64* origin) noexcept nogil:
        """Set `origin` to what a numeric operation counts from, or return False if it has none."""
        cdef const Field* field = &self.column.last
        if operation == NUMBER or operation == LENGTH:
            origin[0] = self.read.letters if operation == LENGTH else 0
            return True
        if operation == SPAN:
            field = &self.token.field
        elif operation == BEYOND:
            if self.present.count + 1 >= self.reference.count:
                return False
            field = &self.reference.tokens[self.present.count + 1].field
        origin[0] = field.value + (self.read.letters if operation == SPAN else 0)
        return field.is_number

    cdef bint code_field(self, Step step) except -1 nogil:
        """Code a field and return True, or only a change of padding and return False."""
        cdef Column* column = self.column
        cdef u32 operation = code_operation(self, step.operation), start = self.text.size
        cdef Field field = Field(0, Word(0, 0), False)
        cdef const Field* copied
        if operation == PAD:
            column.pad = min(code_value(self, PAD, 0, step.number), <u64>MOST_DIGITS)
            return False
        if operation == NEW_BACK_REFERENCE:
            column.back_distance = code_value(self, NEW_BACK_REFERENCE, 0, step.number)
        if operation <= NEW_BACK_REFERENCE:
            copied = self.copied_field(operation)
            if not copied:
                raise ValueError("a name copies a token that is not there")
            field = copied[0]
            copy_text(self, field.text)
            if operation == BACK_REFERENCE or operation == NEW_BACK_REFERENCE:
                self.back_distance = column.back_distance
        elif operation <= BEYOND:
            code_number_field(self, operation, step.number, &field)
        elif operation == KNOWN:
            field.value = code_value(self, KNOWN, 0, step.number)
            copy_word(self, field.value)
        else:
            field.value = code_new_word(self, operation, step)
        field.text = Word(start, self.text.size - start)
        column.last = self.token.field = field
        column.operation = self.token.operation = operation
        self.token.end = self.text.size - self.present.start
        make_room(self, self.present.count + 1)
        self.present.tokens[self.present.count] = self.token
        self.present.count += 1
        return True


def decode(coded, i64 size, ReadTable table, i64 token_room=1 << 62):
    cdef Buffer payload = as_buffer(coded)
    cdef Cursor cursor = cursor_over(payload)
    cdef i64 count = take_varint(&cursor), _, steps = 0
    cdef NameModel model = NameModel(table, count, size, take_bytes(&cursor, 1)[0], token_room)
    cdef Step unknown = Step(0, 0, NULL)
    with nogil:
        start_decoding(&model.coder, cursor.next, cursor.end - cursor.next)
        for _ in range(count):
            model.take_read()
            model.code_start(False, 0)
            while model.code_delimiter(unknown):
                if not (model.code_field(unknown) or model.code_field(unknown)):
                    raise ValueError("a name changes its padding twice")
                steps += 1
                if steps > size:
                    raise ValueError("names have more tokens than bytes")
    return model.text
