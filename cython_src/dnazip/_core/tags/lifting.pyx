"""Lift the values of the three tags out of a block's names, and put them back.

    r1 MM:Z:C+m?,0; ML:B:C,255 mv:B:c,x    becomes    r1 MM:Z: ML:B:C mv:B:c,x

Only the first tag of each kind in a name counts. A value that does not parse stays, so a reader
knows a lifted one by its being empty.
"""

cimport cython
from libc.string cimport memchr, memcmp

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over
from dnazip._core.base.text cimport take_line
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, finish_encoding, start_decoding, start_encoding,
)
from dnazip._core.sequence.read_table cimport Read, ReadTable

from .likelihoods cimport Likelihoods
from .modifications cimport Modifications
from .moves cimport Moves
from .values cimport TaggedRead, check_fits, describe_read

cdef enum:
    # Kinds of tag, in the order in which a name's are coded.
    MODIFICATIONS
    LIKELIHOODS
    MOVES
    KINDS


cdef inline const u8* field_end(const u8* start, const u8* end) noexcept nogil:
    cdef const u8* tab = <u8*>memchr(start, c'\t', end - start)
    cdef const u8* space = <u8*>memchr(start, c' ', (tab if tab else end) - start)
    return space if space else tab if tab else end


cdef inline bint find_values(Cursor name, Cursor* values) noexcept nogil:
    """Find the value of each kind of tag in a name, and return whether there is any.

    A value's `next` is NULL if the name lacks that kind.
    """
    cdef const u8* colon
    cdef const u8* field
    cdef const u8* start = name.next
    cdef int kind, size
    cdef bint found = False
    for kind in range(KINDS):
        values[kind] = Cursor(NULL, NULL)
    while True:
        colon = <u8*>memchr(name.next, c':', name.end - name.next)
        if not colon:
            return found
        field, name.next = colon - 2, colon + 1
        if field <= start or (field - 1)[0] not in b" \t" or name.end - field < 5:
            continue
        if field[0] == c'M' and (field[1] | 32) == c'm' and not memcmp(colon, b":Z:", 3):
            kind, size = MODIFICATIONS, 5
        elif field[0] == c'M' and (field[1] | 32) == c'l' and not memcmp(colon, b":B:C", 4):
            kind, size = LIKELIHOODS, 6
        elif not memcmp(field, b"mv:B:c", 6):
            kind, size = MOVES, 6
        else:
            continue
        if not values[kind].next:
            name.next = field_end(field + size, name.end)
            values[kind], found = Cursor(field + size, name.next), True


cdef inline int earliest(const Cursor* values) noexcept nogil:
    """The kind whose value comes first, or KINDS."""
    cdef int kind, first = KINDS
    for kind in range(KINDS):
        if values[kind].next and (first == KINDS or values[kind].next < values[first].next):
            first = kind
    return first


@cython.final
cdef class Tags:
    """The models of one block, and the read that they are at."""

    cdef Modifications modifications
    cdef Likelihoods likelihoods
    cdef Moves moves
    cdef BitCoder coders[KINDS]
    cdef i64 sizes[KINDS]  # of the values so far, and one more for each
    cdef ReadTable table
    cdef Buffer letters, qualities, description
    cdef i64 letter, quality
    cdef TaggedRead read

    def __cinit__(self, ReadTable table, Buffer letters, Buffer qualities):
        if table.letters != <i64>letters.size or table.qualities != <i64>qualities.size:
            raise ValueError("the reads are not as long as their table says")
        self.modifications, self.likelihoods, self.moves = Modifications(), Likelihoods(), Moves()
        self.table, self.letters, self.qualities = table, letters, qualities
        self.description = Buffer()

    cdef int take_read(self, i64 index, bint has_tags) except -1 nogil:
        cdef Read read = self.table.reads()[index]
        if has_tags:
            describe_read(
                &self.read, self.description, self.letters.data + self.letter, read.letters,
                self.qualities.data + self.quality, min(read.letters, read.qualities),
            )
        self.letter += read.letters
        self.quality += read.qualities
        self.modifications.group_count = 0
        return 0

    cdef int parse(self, int kind, Cursor value) except -1 nogil:
        if kind == MODIFICATIONS:
            return self.modifications.parse(value, &self.read)
        return self.likelihoods.parse(value) if kind == LIKELIHOODS else self.moves.parse(value)

    cdef int code(self, int kind, i64 room) except -1 nogil:
        cdef BitCoder* coder = self.coders + kind
        if kind == MODIFICATIONS:
            return self.modifications.code(coder, &self.read, room)
        if kind == LIKELIHOODS:
            return self.likelihoods.code(coder, self.modifications, &self.read, room)
        return self.moves.code(coder, &self.read, room)

    cdef int print_to(self, int kind, Buffer text) except -1 nogil:
        if kind == MODIFICATIONS:
            return self.modifications.print_to(text, &self.read)
        return self.likelihoods.print_to(text) if kind == LIKELIHOODS else self.moves.print_to(text)

    cdef int lift(self, Cursor name, Cursor* values, Buffer rest) except -1 nogil:
        cdef int kind
        for kind in range(KINDS):
            if values[kind].next and self.parse(kind, values[kind]):
                self.code(kind, 0)
                self.sizes[kind] += values[kind].end - values[kind].next + 1
            else:
                values[kind].next = NULL
        kind = earliest(values)
        while kind < KINDS:
            rest.append(name.next, values[kind].next - name.next)
            name.next, values[kind].next = values[kind].end, NULL
            kind = earliest(values)
        return rest.append(name.next, name.end + 1 - name.next)

    cdef int put_back(self, Cursor name, Cursor* values, i64* stated, Buffer names) except -1 nogil:
        cdef int kind
        cdef size_t start
        for kind in range(KINDS):
            if values[kind].next and values[kind].next == values[kind].end:
                self.code(kind, stated[kind] - self.sizes[kind])
            else:
                values[kind].next = NULL
        kind = earliest(values)
        while kind < KINDS:
            names.append(name.next, values[kind].next - name.next)
            start, name.next, values[kind].next = names.size, values[kind].end, NULL
            self.print_to(kind, names)
            self.sizes[kind] += names.size - start + 1
            check_fits(self.coders + kind, self.sizes[kind], stated[kind])
            kind = earliest(values)
        return names.append(name.next, name.end + 1 - name.next)


def lift(Buffer names, ReadTable table, Buffer letters, Buffer qualities):
    """Code the tags; return what is left of the names, and for each kind a size and a payload.

    None if a payload would be larger than its size.
    """
    cdef Tags tags = Tags(table, letters, qualities)
    cdef Buffer rest = Buffer(), payload
    cdef Cursor lines = cursor_over(names), name
    cdef Cursor values[KINDS]
    cdef i64 index
    cdef int kind
    payloads = [Buffer() for _ in range(KINDS)]
    for kind, payload in enumerate(payloads):
        start_encoding(tags.coders + kind, payload.room(names.size), names.size)
    with nogil:
        for index in range(table.count):
            take_line(&name, &lines)
            tags.take_read(index, find_values(name, values))
            tags.lift(name, values, rest)
        rest.resize(rest.size)
    for kind, payload in enumerate(payloads):
        payload.size = finish_encoding(tags.coders + kind) if tags.sizes[kind] else 0
        if <i64>payload.size > tags.sizes[kind]:
            return None
    return rest, [(tags.sizes[kind], payloads[kind]) for kind in range(KINDS)]


def put_back(rest, lifted, ReadTable table, Buffer letters, qualities):
    """Restore the names from what `lift` returned."""
    cdef Tags tags = Tags(table, letters, as_buffer(qualities))
    cdef Buffer names = Buffer(), source = as_buffer(rest), payload
    cdef Cursor lines = cursor_over(source), name
    cdef Cursor values[KINDS]
    cdef i64 stated[KINDS]
    cdef i64 index
    cdef int kind
    payloads = [as_buffer(each[1]) for each in lifted]
    for kind in range(KINDS):
        stated[kind], payload = lifted[kind][0], payloads[kind]
        start_decoding(tags.coders + kind, payload.data, payload.size)
    with nogil:
        names.room(source.size + stated[MODIFICATIONS] + stated[LIKELIHOODS] + stated[MOVES])
        for index in range(table.count):
            take_line(&name, &lines)
            tags.take_read(index, find_values(name, values))
            tags.put_back(name, values, stated, names)
        for kind in range(KINDS):
            if tags.sizes[kind] != stated[kind]:
                raise ValueError("the tags are not as long as stated")
        names.resize(names.size)
    return names
