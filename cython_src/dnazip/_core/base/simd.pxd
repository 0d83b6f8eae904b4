"""Vector steps, each in an AVX2 and a portable form that give the same result.

A kernel is written once, as an inline function with a `use_avx2` argument, and is called from two
one-line wrappers that return `avx2_kernel` and `portable_kernel`. Those types carry the
attributes that make the C compiler inline the whole kernel for that CPU and fold `use_avx2` away.

"Lanes" are sixteen 16-bit values. A lane mask has two adjacent bits for each lane.
An "alphabet" holds the letters of the four bases, A in its lowest byte.
"""

from .bits cimport i16, i32, u8, u16, u32, u64

cdef extern from "intrinsics.h" nogil:
    ctypedef void avx2_kernel "AVX2_KERNEL void"
    ctypedef void portable_kernel "PORTABLE_KERNEL void"
    # Eight u32 in C. Use only + - * & | ^ << >> on it, since Cython takes it for one number.
    ctypedef unsigned long long u32x8
    u32x8 estimate_quotients(u32x8 dividends, u32x8 divisors)
    # Sixteen i16, under the same rule.
    ctypedef long long i16x16
    i16x16 i16x16_of(int value)
    # Each lane of the result is -1 or 0.
    i16x16 i16x16_equal(i16x16 a, i16x16 b)
    i16x16 i16x16_above(i16x16 a, i16x16 b)
    u32x8 signed_shift(u32x8 lanes, int count)
    void through_memory(void* address)

    u32 avx2_lanes_above(const i16* lanes, int value)
    size_t avx2_bytes_up_to(const i16* ascending, const i16* value)
    u32 avx2_lanes_equal(const u16* lanes, int value)
    u32 avx2_lowest_lane(const i16* lanes)
    void avx2_add_lanes(i16* lanes, const i16* addends)
    void avx2_lower_and_cap_lanes(i16* lanes, int drop, int cap)
    size_t avx2_count_above(const i16* lanes, const i16* value)
    u32 avx2_first_invisible_or(const u8* text, u8 marker)
    u32 avx2_first_outside(const u8* text, u32 alphabet)
    u64 avx2_pack_letters(const u8* text)
    void avx2_spell_bases(u8* text, u64 bases, u32 alphabet)
    void avx2_spread(u32x8* to, const u32* value)
    void avx2_pair_products(u32x8* to, const u32x8* a, const u32x8* b)
    void avx2_sum_lanes(i32* sums, const u32x8* four)
    void avx2_widen(i16x16* to, const u8* bytes)
    void avx2_translate(u8* to, const u8* source, const u8* table, int rows)
    void avx2_transpose(u8* to, size_t to_pitch, const u8* source, size_t pitch)
    void avx2_search_rows(
        u8* places, u32x8* neighbours, const u32x8* values, const i16* table, const u16* choices,
        int size,
    )

cdef enum:
    LANES = 16
    SHORT_ROW = 8
    VECTOR_BYTES = 32
    UPPER_DNA = 0x54474341  # the alphabet ACGT


cdef inline u32x8 choose(u32x8 mask, u32x8 where_set, u32x8 where_clear) noexcept nogil:
    return where_set & mask | where_clear & ~mask


cdef inline u32 lanes_above(const i16* lanes, int value, bint use_avx2) noexcept nogil:
    if use_avx2:
        return avx2_lanes_above(lanes, value)
    cdef u32 mask = 0
    cdef int lane
    for lane in range(LANES):
        mask |= (<u32>3 if lanes[lane] > value else 0) << 2 * lane
    return mask


cdef inline size_t bytes_up_to(
    const i16* ascending, const i16* value, bint use_avx2
) noexcept nogil:
    """The size in bytes of the lanes that are not above the value."""
    if use_avx2:
        return avx2_bytes_up_to(ascending, value)
    cdef u16 size = 0
    cdef int lane
    for lane in range(LANES):
        size += 2 * (ascending[lane] <= value[0])
    return size


cdef inline size_t count_above(const i16* lanes, const i16* value, bint use_avx2) noexcept nogil:
    """Count those of 32 lanes that are above the value."""
    if use_avx2:
        return avx2_count_above(lanes, value)
    cdef u16 count = 0
    cdef int lane
    for lane in range(2 * LANES):
        count += lanes[lane] > value[0]
    return count


cdef inline u32 lanes_equal(const u16* lanes, int value, bint use_avx2) noexcept nogil:
    if use_avx2:
        return avx2_lanes_equal(lanes, value)
    cdef u32 mask = 0
    cdef int lane
    for lane in range(LANES):
        mask |= (<u32>3 if lanes[lane] == value else 0) << 2 * lane
    return mask


cdef inline int lowest_lane(const i16* lanes, bint use_avx2) noexcept nogil:
    """The least of the lanes, none of which may be negative."""
    if use_avx2:
        return avx2_lowest_lane(lanes)
    cdef i16 lowest = lanes[0]
    cdef int lane
    for lane in range(LANES):
        lowest = min(lowest, lanes[lane])
    return lowest


cdef inline void add_lanes(i16* lanes, const i16* addends, bint use_avx2) noexcept nogil:
    cdef int lane
    if use_avx2:
        avx2_add_lanes(lanes, addends)
    else:
        for lane in range(LANES):
            lanes[lane] += addends[lane]


cdef inline void lower_and_cap_lanes(i16* lanes, int drop, int cap, bint use_avx2) noexcept nogil:
    cdef int lane
    if use_avx2:
        avx2_lower_and_cap_lanes(lanes, drop, cap)
    else:
        for lane in range(LANES):
            lanes[lane] = min(lanes[lane] - drop, cap)


cdef inline u32x8 spread(u32x8 zero, u32 value, bint use_avx2) noexcept nogil:
    """The value in all lanes. Left to itself, a compiler may fill them one by one."""
    if not use_avx2:
        return zero + value
    avx2_spread(&zero, &value)
    return zero


cdef inline u32x8 high_products(u32x8 a, u32x8 b, bint use_avx2) noexcept nogil:
    """Multiply the signed high halves of the lanes. The low halves of `b` must be zero."""
    cdef u32x8 products
    if not use_avx2:
        return signed_shift(a, 16) * signed_shift(b, 16)
    avx2_pair_products(&products, &a, &b)
    return products


cdef inline u32x8 pair_products(u32x8 a, u32x8 b, bint use_avx2) noexcept nogil:
    """Multiply the signed high halves and the signed low halves of each lane, and add the two."""
    if use_avx2:
        return high_products(a, b, True)
    return high_products(a, b, False) + high_products(a << 16, b << 16, False)


cdef inline void sum_lanes(i32* sums, const u32x8* four, bint use_avx2) noexcept nogil:
    """Add up the eight lanes of each of four vectors."""
    cdef int index, lane
    cdef u32 total
    if use_avx2:
        avx2_sum_lanes(sums, four)
        return
    for index in range(4):
        total = 0
        for lane in range(8):
            total += (<const u32*>(four + index))[lane]
        sums[index] = total


cdef inline bint is_visible(u8 byte) noexcept nogil:
    return c' ' < byte < 127


cdef inline u32 first_invisible_or(const u8* text, u8 marker, bint use_avx2) noexcept nogil:
    """The index of the first of 32 bytes that is not visible ASCII or is the marker, or 32."""
    if use_avx2:
        return avx2_first_invisible_or(text, marker)
    cdef u32 index = 0
    while index < VECTOR_BYTES and is_visible(text[index]) and text[index] != marker:
        index += 1
    return index


cdef inline bint is_base(u8 letter) noexcept nogil:
    return (letter | 32) in b"acgtu"


cdef inline u32 base_code(u8 letter) noexcept nogil:
    """0, 1, 2 and 3 for A, C, G and T or U, in either case; arbitrary for other letters."""
    return (letter >> 1 ^ letter >> 2) & 3


cdef inline u8 base_letter(u32 alphabet, u32 code) noexcept nogil:
    return <u8>(alphabet >> 8 * code)


cdef inline u32 first_outside(const u8* text, u32 alphabet, bint use_avx2) noexcept nogil:
    """The index of the first of 32 letters that the alphabet lacks, or 32."""
    if use_avx2:
        return avx2_first_outside(text, alphabet)
    cdef u32 index = 0
    while index < VECTOR_BYTES and text[index] == base_letter(alphabet, base_code(text[index])):
        index += 1
    return index


cdef inline u64 pack_letters(const u8* text, bint use_avx2) noexcept nogil:
    """The base codes of 32 letters, the first one lowest."""
    if use_avx2:
        return avx2_pack_letters(text)
    cdef u64 bases = 0
    cdef int index
    for index in range(VECTOR_BYTES):
        bases |= <u64>base_code(text[index]) << 2 * index
    return bases


cdef inline void spell_bases(u8* text, u64 bases, u32 alphabet, bint use_avx2) noexcept nogil:
    """Write the letters of 32 bases."""
    cdef int index
    if use_avx2:
        avx2_spell_bases(text, bases, alphabet)
    else:
        for index in range(VECTOR_BYTES):
            text[index] = base_letter(alphabet, bases >> 2 * index & 3)


cdef inline i16x16 widened(const u8* bytes, bint use_avx2) noexcept nogil:
    cdef i16x16 lanes
    cdef int lane
    if use_avx2:
        avx2_widen(&lanes, bytes)
    else:
        for lane in range(LANES):
            (<i16*>&lanes)[lane] = bytes[lane]
    return lanes


cdef inline void translate(
    u8* to, const u8* source, const u8* table, int rows, bint use_avx2
) noexcept nogil:
    """Look up 32 bytes in a table of up to eight rows of 16. Bytes beyond it give 0."""
    cdef int index
    if use_avx2:
        avx2_translate(to, source, table, rows)
    else:
        for index in range(VECTOR_BYTES):
            to[index] = table[source[index]] if source[index] < 16 * rows else 0


cdef inline void transpose(
    u8* to, size_t to_pitch, const u8* source, size_t pitch, bint use_avx2
) noexcept nogil:
    """Transpose sixteen rows of sixteen bytes."""
    cdef int row, column
    if use_avx2:
        avx2_transpose(to, to_pitch, source, pitch)
    else:
        for row in range(LANES):
            for column in range(LANES):
                to[column * to_pitch + row] = source[row * pitch + column]


cdef inline void search_rows(
    u8* places, u32x8* neighbours, const u32x8* values, const i16* table, const u16* choices,
    int size, bint use_avx2
) noexcept nogil:
    """Find sixteen values, each in the short row of the table that it chooses.

    A row ascends, and passes any value within `size` entries. A value's place is that of the first
    entry above it. Its neighbours are that entry, and in the low half the one before, or 0.
    """
    cdef const i16* row
    cdef int lane, column, place
    if use_avx2:
        avx2_search_rows(places, neighbours, values, table, choices, size)
        return
    for lane in range(LANES):
        row, place = table + SHORT_ROW * choices[lane], 0
        for column in range(size - 1):
            place += row[column] <= <i16>(<const u32*>values)[lane]
        places[lane] = place
        (<u32*>neighbours)[lane] = row[place] << 16 | row[place - (place > 0)] & -(place > 0)
