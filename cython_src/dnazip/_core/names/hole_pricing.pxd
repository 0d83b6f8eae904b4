"""Choose a hole's mode, guide and precision by what each would cost on a sample of its values."""

from libc.string cimport memset

from dnazip._core.base.bits cimport LOG_SHIFT, ONE_BIT, fixed_log2, i64, top_bit, u8, u32, u64
from dnazip._core.entropy.graded_numbers cimport (
    ESCAPE, MOST_PRECISION, SIGNED_ESCAPE, grade_of, raw_width,
)
from dnazip._core.entropy.tables cimport SYMBOLS

from .holes cimport CYCLE, FOLLOW, INDEX, MOVEMENTS, STEP, WORD, Hole

cdef enum:
    IS_NEW = 128  # with a movement: the value is a word's first occurrence
    SAMPLE = 4096
    STRETCH = 16  # rows that are sampled together
    TABULATED = 256
    USUAL_PRECISION = 3
    NEAREST_GUIDES = 3
    # Prices, in bits. Counts fit their own sample too well, by a known amount for each.
    STORED_COUNT_BITS = 5
    ESCAPE_BITS = 2
    FREE_COUNT_PRICE = ONE_BIT * 3 // 4


cdef struct Column:
    # What a hole holds in each name of its template, which is a row.
    Hole hole
    int place  # among the template's holes
    i64 rows
    u64* values
    u64* befores  # the latest in the slot
    u8* movements
    const u32* indexes  # in its list, for each value from the least on


cdef struct Pricer:
    u64 numbers[SAMPLE]
    u8 movements[SAMPLE]
    u32 rows[SAMPLE]
    int count
    u32 counts[MOVEMENTS][SYMBOLS]
    i64 weighted_logs[TABULATED]


cdef inline bint is_signed(int mode) noexcept nogil:
    return mode == FOLLOW or mode == STEP


cdef inline u64 index_in(const Column* column, i64 row) noexcept nogil:
    cdef u64 index = column.values[row] - column.hole.least
    return column.indexes[index] if column.hole.is_listed else index


cdef inline u64 number_in(const Column* column, i64 row) noexcept nogil:
    """What is coded for a row."""
    if column.hole.mode == FOLLOW:
        return column.values[row] - column.befores[row]
    if column.hole.kind == WORD:
        return 0 if column.movements[row] & IS_NEW else column.values[row] + 1
    cdef u64 index = index_in(column, row), last = 0
    if row and column.hole.mode != INDEX:
        last = index_in(column, row - 1)
    return index - last + (column.hole.span if column.hole.mode == CYCLE and index < last else 0)


cdef inline int movement_for(const Column* column, i64 row) noexcept nogil:
    """The latest movement of the hole's guide, which chooses the row's table.

    A guide that is not earlier in the name has that from the row before.
    """
    if not column.hole.guide:
        return 0
    row -= column.hole.guide > column.place
    return column[column.hole.guide - 1 - column.place].movements[row] % IS_NEW if row >= 0 else 0


cdef inline void start_pricer(Pricer* pricer) noexcept nogil:
    cdef i64 count
    for count in range(1, TABULATED):
        pricer.weighted_logs[count] = count * fixed_log2(count)


cdef inline i64 weighted_log(const Pricer* pricer, i64 count) noexcept nogil:
    return pricer.weighted_logs[count] if count < TABULATED else count * fixed_log2(count)


cdef inline i64 price_sample(Pricer* pricer, i64 rows, int precision, bint signs) noexcept nogil:
    """Estimate the bits of `rows` rows that are like the sample, with their tables."""
    cdef u32 escape = SIGNED_ESCAPE if signs else ESCAPE, grade, sign, count
    cdef i64 raw = 0, entropy = 0, cells = 0, total
    cdef int index, movement, movements = 0
    cdef u64 number
    memset(pricer.counts, 0, sizeof(pricer.counts))
    for index in range(pricer.count):
        sign = signs & pricer.numbers[index] >> 63
        number = -pricer.numbers[index] if sign else pricer.numbers[index]
        grade = grade_of(number, precision, escape)
        raw += raw_width(number, precision) if grade < escape else top_bit(number) + ESCAPE_BITS
        pricer.counts[pricer.movements[index]][grade << signs | sign] += 1
        movements |= 1 << pricer.movements[index]
    for movement in range(MOVEMENTS):
        total = 0
        for count in pricer.counts[movement][:SYMBOLS * (movements >> movement & 1)]:
            if count:
                total, cells = total + count, cells + 1
                entropy -= weighted_log(pricer, count)
        entropy += weighted_log(pricer, total)
    raw += (entropy + cells * FREE_COUNT_PRICE) >> LOG_SHIFT
    return raw * rows // max(pricer.count, 1) + cells * STORED_COUNT_BITS


cdef inline void sample_rows(Pricer* pricer, i64 rows) noexcept nogil:
    cdef int index
    pricer.count = min(rows, <i64>SAMPLE)
    for index in range(pricer.count):
        pricer.rows[index] = index // STRETCH * STRETCH * rows // pricer.count + index % STRETCH


cdef inline void sample_numbers(Pricer* pricer, const Column* column) noexcept nogil:
    cdef int index
    for index in range(pricer.count):
        pricer.numbers[index] = number_in(column, pricer.rows[index])


cdef inline void sample_movements(Pricer* pricer, const Column* column) noexcept nogil:
    cdef int index
    for index in range(pricer.count):
        pricer.movements[index] = movement_for(column, pricer.rows[index])


cdef inline bint improves(
    Pricer* pricer, const Column* column, i64 surcharge, i64* lowest, Hole* best
) noexcept nogil:
    cdef i64 price = surcharge + price_sample(
        pricer, column.rows, column.hole.precision, is_signed(column.hole.mode)
    )
    if price >= lowest[0]:
        return False
    lowest[0], best[0] = price, column.hole
    return True


cdef inline void choose_coding(
    Pricer* pricer, Column* column, u64 listed, i64 list_bits
) noexcept nogil:
    """Choose a hole's mode, then its guide, then its precision, each by the lowest price.

    If `listed` is not 0, the column has a list of that many values, which costs `list_bits`.
    """
    cdef Hole* hole = &column.hole
    cdef Hole best
    cdef i64 lowest = <i64>1 << 62
    cdef u64 whole_span = hole.span
    cdef int mode, guide, is_listed, step
    sample_rows(pricer, column.rows)
    hole.guide, hole.precision = column.place, USUAL_PRECISION
    sample_movements(pricer, column)
    for is_listed in range(1 + (listed > 0)):
        hole.is_listed, hole.span = is_listed, listed if is_listed else whole_span
        for mode in range(FOLLOW + is_listed, (INDEX if hole.kind == WORD else STEP) + 1):
            hole.mode = mode
            sample_numbers(pricer, column)
            improves(pricer, column, is_listed * list_bits, &lowest, &best)
    hole[0], lowest = best, lowest - best.is_listed * list_bits
    sample_numbers(pricer, column)
    for guide in range(column.place + 2):
        if guide != column.place and (guide == 0 or guide > column.place - NEAREST_GUIDES):
            hole.guide = guide
            sample_movements(pricer, column)
            improves(pricer, column, 0, &lowest, &best)
    hole[0] = best
    sample_movements(pricer, column)
    # Downwards it stops at the first loss. Upwards a gain may come only once numbers are whole.
    for step in range(USUAL_PRECISION + 1, MOST_PRECISION + 1 - is_signed(hole.mode)):
        hole.precision = step
        improves(pricer, column, 0, &lowest, &best)
    hole[0] = best
    while 0 < hole.precision <= USUAL_PRECISION:
        hole.precision -= 1
        if not improves(pricer, column, 0, &lowest, &best):
            break
    hole[0] = best
