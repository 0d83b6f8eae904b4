"""Find the templates of a block's names.

Names of one mate with the same delimiters and kinds of field share a template. That starts as its
first name, all constant, and a field becomes a hole when a later name differs in it.
"""

from dnazip._core.base.bits cimport i64, key_after, load64, low_bits, u8, u32, u64

from .holes cimport (
    END, MOST_FIELD_DIGITS, MOST_TEMPLATES, NUMBER, PADDED, SLOTS_OF_VALUES, UUID, UUID_SIZE, WORD,
    is_dash_in_uuid,
)

cdef enum:
    MOST_OWN_HOLES = 63  # of one template, so that a set of them is a word
    SHORTEST_HEX = 4
    HEX_WORD = UUID + 1  # a kind of WORD that holds digits too


cdef struct Field:
    const u8* text
    u32 size
    u8 kind
    bint varies


cdef struct Gap:
    # A hole, or the end, with the text before it.
    const u8* text
    u32 text_size
    int kind
    int field


cdef struct Template:
    u32 key
    const u8* start  # of its first name
    const u8* end  # after that one's LF
    int field_count
    Field fields[SLOTS_OF_VALUES]
    int hole_count
    Gap gaps[MOST_OWN_HOLES + 1]
    i64 names


cdef struct Templates:
    int count
    Template of[MOST_TEMPLATES + 1]  # and one to cut a name in


cdef struct Filling:
    const u8* text
    u32 size
    u64 value  # of a number


cdef inline bint is_digit(u8 byte) noexcept nogil:
    return <u8>(byte - c'0') < 10


cdef inline bint is_alphabetic(u8 byte) noexcept nogil:
    return <u8>((byte | 32) - c'a') < 26 or byte >= 128


cdef inline bint is_alphanumeric(u8 byte) noexcept nogil:
    return is_digit(byte) or is_alphabetic(byte)


cdef inline bint is_hex(u8 byte) noexcept nogil:
    return is_digit(byte) | (<u8>(byte - c'a') < 6)


cdef inline bint are_equal(const u8* first, const u8* second, u32 size) noexcept nogil:
    """Whether two texts of `size` bytes are the same.

    It stops at the first word that differs, so a name's LF keeps it within the margin.
    """
    while size >= 8:
        if load64(first) != load64(second):
            return False
        first, second, size = first + 8, second + 8, size - 8
    return not (load64(first) ^ load64(second)) & low_bits(8 * size)


cdef inline bint is_uuid(const u8* text) noexcept nogil:
    cdef bint fits = True
    cdef int index
    if text[8] != c'-':
        return False
    for index in range(UUID_SIZE):
        fits &= text[index] == c'-' if is_dash_in_uuid(index) else is_hex(text[index])
    return fits


cdef inline Filling filling_at(const u8* text, int kind) noexcept nogil:
    """The field of this kind at `text`, of size 0 unless such a hole would give back that text."""
    cdef u64 value = kind == PADDED
    cdef u32 size = 0
    if kind <= PADDED:
        while is_digit(text[size]):
            value = 10 * value + text[size] - c'0'
            size += 1
        if size > MOST_FIELD_DIGITS or (kind == NUMBER and size > 1 and text[0] == c'0'):
            size = 0
    elif kind == UUID:
        size = UUID_SIZE * is_uuid(text)
    else:
        while is_alphabetic(text[size]) or (kind == HEX_WORD and is_digit(text[size])):
            size += 1
    return Filling(text, size, value)


cdef inline const u8* match(const Template* shape, const u8* name, Filling* found) noexcept nogil:
    """Fit a name to a template and fill `found`; return the next name's start, or else NULL."""
    cdef const Gap* gap = &shape.gaps[0]
    while are_equal(gap.text, name, gap.text_size):
        name += gap.text_size
        if gap.kind == END:
            return name
        found[0] = filling_at(name, gap.kind)
        if not found.size:
            break
        name, found, gap = name + found.size, found + 1, gap + 1
    return NULL


cdef inline Field field_at(const u8* text, bint opens_word) noexcept nogil:
    cdef u32 size = 0, digits = 0
    if opens_word and is_uuid(text):
        return Field(text, UUID_SIZE, UUID, False)
    while is_digit(text[digits]):
        digits += 1
    while opens_word and is_hex(text[size]):
        size += 1
    if digits > MOST_FIELD_DIGITS or (
        size > digits and size >= SHORTEST_HEX and not is_alphanumeric(text[size])
    ):
        return Field(text, filling_at(text, HEX_WORD).size, HEX_WORD, False)
    if digits:
        return Field(text, digits, NUMBER, False)
    return Field(text, filling_at(text, WORD).size, WORD, False)


cdef inline bint cut(Template* shape, const u8* name, u32 mate) noexcept nogil:
    """Make a name a template without holes. False if it has too many fields."""
    cdef Field field
    cdef bint opens_word = True
    shape.key, shape.start, shape.field_count, shape.names = mate, name, 0, 0
    while name[0] != c'\n':
        if not is_alphanumeric(name[0]):
            shape.key, name, opens_word = key_after(shape.key, name[0]), name + 1, True
            continue
        if shape.field_count == SLOTS_OF_VALUES:
            return False
        field = shape.fields[shape.field_count] = field_at(name, opens_word)
        shape.key, name = key_after(shape.key, 256 + field.kind), name + field.size
        shape.field_count, opens_word = shape.field_count + 1, False
    shape.end = name + 1
    return True


cdef inline bint is_padded(const Field* field) noexcept nogil:
    return field.kind == NUMBER and field.size > 1 and field.text[0] == c'0'


cdef inline bint widen(Template* shape, const Template* other) noexcept nogil:
    """Open a hole wherever the other differs. False if those are too many."""
    cdef const u8* text = shape.start
    cdef Field* field
    cdef const Field* rival
    cdef int index
    shape.hole_count = 0
    for index in range(shape.field_count):
        field, rival = &shape.fields[index], <Field*>&other.fields[index]
        if field.size != rival.size or not are_equal(field.text, rival.text, field.size):
            field.varies = True
        if not field.varies:
            continue
        if shape.hole_count == MOST_OWN_HOLES:
            return False
        if field.kind == NUMBER and (is_padded(field) or is_padded(rival)):
            field.kind = PADDED
        shape.gaps[shape.hole_count] = Gap(text, field.text - text, field.kind, index)
        shape.hole_count, text = shape.hole_count + 1, field.text + field.size
    shape.gaps[shape.hole_count] = Gap(text, shape.end - text, END, 0)
    return True


cdef inline int template_for(Templates* known, const u8* name, u32 mate) noexcept nogil:
    """Find or add a name's template and widen it to fit; return its number, or -1 for no room."""
    cdef Template* fresh = &known.of[known.count]
    cdef int number = 0
    if not cut(fresh, name, mate):
        return -1
    # The search ends at `fresh` itself if no earlier one is like it.
    while known.of[number].key != fresh.key or known.of[number].field_count != fresh.field_count:
        number += 1
    if number == MOST_TEMPLATES:
        return -1
    known.count += number == known.count
    return number if widen(&known.of[number], fresh) else -1
