"""Code what is not a token or a table: writers, sizes and plain bytes."""

from libc.string cimport memchr, memcmp, memcpy

from dnazip._core.base.bits cimport count_ones, i32, i64, u8, u32, u64
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, NumberModel, code_bit, code_number, code_signed,
)

from .chains cimport HASHES, PRODUCT
from .covers cimport WIDEST_VECTOR
from .match_search cimport COVERING, DEEPEST, GROWING_BACK, PARSES, SKIPPING, WRITER_FIELDS, Writer
from .symbols cimport WINDOW
from .table_model cimport code_tree

# How the size of a stretch is given.
cdef enum:
    SAME_BYTES, SAME_LINES, TO_THE_END, NEW_LINES, NEW_BYTES

cdef enum:
    ROUND_COUNT = 1 << 12  # gzip considers ending a block after each so many tokens
    REMEMBERED_HEADER = 64


cdef struct LayoutModel:
    NumberModel settings
    int stretch_way
    i64 stretch_bytes
    i64 stretch_lines
    BitModel stretch_ways[8][8]
    NumberModel stretch_changes[2]
    u32 block_sizes[2]  # the last that was not round, in tokens and in stored bytes
    BitModel is_same_block[2]
    BitModel is_round_block[2]
    NumberModel block_numbers[2][2]
    u8 header[REMEMBERED_HEADER]
    i32 header_size
    BitModel is_same_header
    NumberModel plain_sizes
    BitModel is_expected[2][2]
    BitModel plain[256]


cdef inline bint is_sound(const Writer* writer) noexcept nogil:
    cdef u32 deepest = DEEPEST >> 4 if writer.parse == GROWING_BACK else DEEPEST
    if writer.parse == COVERING and (count_ones(writer.depth) != 1 or writer.depth > WIDEST_VECTOR):
        return False
    if writer.parse == SKIPPING and writer.hash == PRODUCT:  # a rehearsal has no triples
        return False
    return (
        writer.parse < PARSES and writer.hash < HASHES and 8 <= writer.hash_bits <= 16
        and max(writer.depth, writer.good_depth) <= deepest and writer.tail >= 3
        and writer.chain_reach <= writer.reach
    )


cdef inline int code_writer(BitCoder* coder, LayoutModel* model, Writer* writer) except -1 nogil:
    cdef u32* fields = <u32*>writer
    cdef u64 value
    cdef int index
    for index in range(WRITER_FIELDS):
        value = code_number(coder, &model.settings, fields[index])
        if value > WINDOW:
            raise ValueError("a writer's setting is out of range")
        fields[index] = value
    if not is_sound(writer):
        raise ValueError("a writer's settings are unknown")
    return 0


cdef inline i64 count_lines(const u8* text, i32 size) noexcept nogil:
    """Count the lines of a text, or give 0 unless the last is whole."""
    cdef i32 lines = 0, place
    if text[size - 1] == b"\n":
        for place in range(size):
            lines += text[place] == b"\n"
    return lines


cdef inline i64 size_of_lines(const u8* text, i32 left, i64 lines) noexcept nogil:
    """Give the size of the text's first `lines` lines, or 0 if there are not so many."""
    cdef const u8* after = text
    while lines > 0:
        after = <const u8*>memchr(after, b"\n", text + left - after)
        if not after:
            return 0
        after += 1
        lines -= 1
    return after - text


cdef inline i32 code_stretch_size(
    BitCoder* coder, LayoutModel* model, const u8* text, i32 left, i64 size
) except -1 nogil:
    cdef i64 lines = 0
    cdef int way = TO_THE_END
    if not coder.decoding and size < left:
        if size != model.stretch_bytes or model.stretch_way == SAME_LINES:
            lines = count_lines(text, size)
        if lines:
            way = SAME_LINES if lines == model.stretch_lines else NEW_LINES
        if way != SAME_LINES and size == model.stretch_bytes:
            way = SAME_BYTES
        elif not lines:
            way = NEW_BYTES
    way = model.stretch_way = code_tree(coder, model.stretch_ways[model.stretch_way], 3, way)
    if way == NEW_LINES:
        model.stretch_lines += code_signed(
            coder, &model.stretch_changes[0], lines - model.stretch_lines
        )
    if way == SAME_LINES or way == NEW_LINES:
        size = size_of_lines(text, left, model.stretch_lines) if coder.decoding else size
    elif way == NEW_BYTES:
        size = model.stretch_bytes + code_signed(
            coder, &model.stretch_changes[1], size - model.stretch_bytes
        )
    else:
        size = left if way == TO_THE_END else model.stretch_bytes
    if way > NEW_BYTES or not 0 < size <= left:
        raise ValueError("a stretch does not fit the content")
    model.stretch_bytes = size
    return size


cdef inline i32 code_block_size(
    BitCoder* coder, LayoutModel* model, bint is_stored, u64 size, i32 most
) except -1 nogil:
    """Code a stored block's bytes or another's tokens, for one that ends within its stretch."""
    cdef NumberModel* numbers = model.block_numbers[is_stored]
    if code_bit(coder, &model.is_same_block[is_stored], size == model.block_sizes[is_stored]):
        size = model.block_sizes[is_stored]
    elif code_bit(coder, &model.is_round_block[is_stored], size % ROUND_COUNT == 0):
        size = code_number(coder, &numbers[1], size // ROUND_COUNT) * ROUND_COUNT
    else:
        size = code_number(coder, &numbers[0], size)
        model.block_sizes[is_stored] = size
    if not 0 < size < <u64>most:
        raise ValueError("a block does not fit its stretch")
    return size


cdef inline i32 code_plain_bytes(
    BitCoder* coder, LayoutModel* model, bint is_header, u8* plain, u64 size, i32 most
) except -1 nogil:
    """Code the bytes of a header or filler, and return their number.

    Each byte is expected to be as in the last header, or else like the byte before it.
    """
    cdef i32 known = min(model.header_size, <i32>REMEMBERED_HEADER) if is_header else 0, place
    cdef bint is_same = known and known == model.header_size and code_bit(
        coder, &model.is_same_header,
        not coder.decoding and size == <u64>known and memcmp(plain, model.header, known) == 0,
    )
    size = known if is_same else code_number(coder, &model.plain_sizes, size)
    if not 0 < size <= <u64>most:
        raise ValueError("a segment has too many plain bytes")
    cdef u8 byte = 0, given
    cdef bint was_expected = True
    for place in range(<i32>size):
        if place < known:
            byte = model.header[place]
        if not is_same:
            given = 0 if coder.decoding else plain[place]
            was_expected = code_bit(
                coder, &model.is_expected[is_header][was_expected], given == byte
            )
            if not was_expected:
                byte = code_tree(coder, model.plain, 8, given)
        plain[place] = byte
    if is_header:
        model.header_size = size
        memcpy(model.header, plain, min(size, <u64>REMEMBERED_HEADER))
    return size
