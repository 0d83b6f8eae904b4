"""The two steps that train literal tables: count along a path, and find the best path.

A path gives each literal bin the table of its first base. Taking turns (Viterbi training), the two
steps pull the tables towards reading frames, strands and isochores, with no knowledge of them.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport fixed_log2, i16, trailing_zeros, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport (
    LANES, add_lanes, avx2_kernel, lanes_above, lanes_equal, lower_and_cap_lanes, lowest_lane,
    portable_kernel,
)
from dnazip._core.sequence.packed cimport LITERAL_BIN_BYTES

from .literal_model cimport (
    BIN_PAIRS, MAX_ORDER, MAX_TABLES, PAIRS, Counts, Shape, context_after, context_count,
    pair_in_context, table_after,
)

cdef enum:
    PRICE_SHIFT = 10  # from the unit of fixed_log2 to 1/64 bit
    PRICE_OF_BIT = 64
    DEAREST_BASE = 12 * PRICE_OF_BIT
    SAMPLE_STRETCH = 256 * LITERAL_BIN_BYTES
    FIRST_STRETCH = 32


cdef struct Search:
    const u8* literals
    size_t bins
    const i16* prices  # by codon position, then pair in context, then table
    int order
    int switch_price
    u32* switched  # by bin: the lanes that are best reached by a switch
    u8* path
    u16* bin_prices


def sample(Buffer literals, size_t size):
    """About `size` bytes, in evenly spread stretches; or all, if that is not much more."""
    if literals.size < 3 * size // 2 + SAMPLE_STRETCH:
        return literals
    cdef Buffer chosen = Buffer()
    cdef size_t stretches = size // SAMPLE_STRETCH + 1, index
    for index in range(stretches):
        chosen.append(literals.data + literals.size // stretches * index, SAMPLE_STRETCH)
    return chosen


def scattered_path(Buffer literals, int tables):
    """A path to start from: short stretches, each given a table by a hash of its place."""
    cdef Buffer path = Buffer()
    cdef size_t stretch
    cdef int table
    path.resize(literals.size // LITERAL_BIN_BYTES)
    for stretch in range((path.size + FIRST_STRETCH - 1) // FIRST_STRETCH):
        table = <u64><u32>(stretch * 0x9E3779B1U) * tables >> 32
        memset(path.data + stretch * FIRST_STRETCH, table, FIRST_STRETCH)
    return path


def count_along(Buffer literals, Buffer path, int frames, int tables, int order):
    if not (0 <= 3 * frames <= tables <= MAX_TABLES and 0 <= order <= MAX_ORDER):
        raise ValueError("no literal model has that shape")
    if literals.size // LITERAL_BIN_BYTES != path.size:
        raise ValueError("the path is not one through these literals")
    cdef Shape shape = Shape(frames, tables, order)
    cdef Counts counts = Counts(shape)
    cdef Buffer pair_counts = Buffer()
    cdef int per_table = PAIRS * context_count(order), table, pair
    cdef u32* rows[MAX_TABLES][3]
    cdef size_t bin_index
    cdef const u8* bases = literals.data
    cdef u32** row
    with nogil:
        pair_counts.append_zeros(tables * per_table * sizeof(u32))
        for table in range(tables):
            for pair in range(3):
                rows[table][pair] = (
                    <u32*>pair_counts.data + per_table * table_after(shape, table, 2 * pair)
                )
        for bin_index in range(path.size):
            row = rows[path.data[bin_index]]
            for pair in range(BIN_PAIRS):
                row[pair % 3][pair_in_context(bases, pair, order)] += 1
            bases += LITERAL_BIN_BYTES
        for table in range(tables):
            count_bases_of_pairs(counts, table, rows[table][0])
    return counts


cdef void count_bases_of_pairs(Counts counts, int table, const u32* pairs) noexcept nogil:
    cdef int order = counts.shape.order, following = table_after(counts.shape, table, 1)
    cdef int pair, context
    for pair in range(PAIRS):
        for context in range(context_count(order)):
            counts.of(table, context)[pair & 3] += pairs[0]
            counts.of(following, context_after(order, context, pair & 3))[pair >> 2] += pairs[0]
            pairs += 1


cdef void price_bases(Counts counts, i16* prices) noexcept nogil:
    """By codon position, then base in context, then table. Spare lanes never win."""
    cdef int contexts = context_count(counts.shape.order), table, context, base, phase, price
    cdef const u32* seen
    cdef int whole
    for base in range(3 * 4 * contexts * LANES):
        prices[base] = DEAREST_BASE + 1
    for table in range(counts.shape.tables):
        for context in range(contexts):
            seen = counts.of(table, context)
            whole = fixed_log2(<u64>seen[0] + seen[1] + seen[2] + seen[3] + 4)
            for base in range(4):
                price = (whole - fixed_log2(seen[base] + 1) + (1 << PRICE_SHIFT - 1)) >> PRICE_SHIFT
                for phase in range(3):
                    prices[
                        ((4 * phase + base) * contexts + context) * LANES
                        + table_after(counts.shape, table, 3 - phase)
                    ] = min(price, <int>DEAREST_BASE)


cdef void price_pairs(const i16* of_bases, int order, i16* prices) noexcept nogil:
    cdef int of_base = 4 * context_count(order), pair, index, lane
    cdef const i16* first
    cdef const i16* second
    for pair in range(3):
        for index in range(4 * of_base):
            first = of_bases + (2 * pair % 3 * of_base + (index & (of_base - 1))) * LANES
            second = of_bases + ((2 * pair + 1) % 3 * of_base + (index >> 2)) * LANES
            for lane in range(LANES):
                prices[lane] = first[lane] + second[lane]
            prices += LANES


cdef inline void viterbi(Search search, bint use_avx2) noexcept nogil:
    """A lane holds how much dearer than the best path the best one that ends in its table is."""
    cdef i16 scores[LANES]
    memset(scores, 0, sizeof(scores))
    cdef int per_phase = PAIRS * context_count(search.order), pair, lowest, table = 0
    cdef size_t bin_index, row
    for bin_index in range(search.bins):
        for pair in range(BIN_PAIRS):
            row = pair_in_context(
                search.literals + LITERAL_BIN_BYTES * bin_index, pair, search.order
            )
            add_lanes(scores, search.prices + LANES * (pair % 3 * per_phase + row), use_avx2)
        lowest = lowest_lane(scores, use_avx2)
        table = trailing_zeros(lanes_equal(<u16*>scores, lowest, use_avx2)) >> 1
        search.path[bin_index] = table
        search.bin_prices[bin_index] = lowest
        search.switched[bin_index] = lanes_above(scores, lowest + search.switch_price, use_avx2)
        lower_and_cap_lanes(scores, lowest, search.switch_price, use_avx2)
    for bin_index in reversed(range(search.bins)):
        if search.switched[bin_index] >> 2 * table & 1:
            table = search.path[bin_index]
        search.path[bin_index] = table


cdef avx2_kernel viterbi_avx2(Search search) noexcept nogil:
    viterbi(search, True)


cdef portable_kernel viterbi_portable(Search search) noexcept nogil:
    viterbi(search, False)


def best_path(Buffer literals, Counts counts, int switch_bits):
    """The cheapest path under these counts, when a change of table costs `switch_bits`.

    With it comes a u16 for each bin: what that added to the least price so far, in 1/64 bit.
    """
    cdef Buffer of_bases = Buffer(), of_pairs = Buffer(), switched = Buffer()
    cdef Buffer path = Buffer(), bin_prices = Buffer()
    cdef int order = counts.shape.order
    cdef Search search
    with nogil:
        of_bases.resize(3 * 4 * context_count(order) * LANES * sizeof(i16))
        of_pairs.resize(4 * of_bases.size)
        price_bases(counts, <i16*>of_bases.data)
        price_pairs(<i16*>of_bases.data, order, <i16*>of_pairs.data)
        path.resize(literals.size // LITERAL_BIN_BYTES)
        bin_prices.resize(path.size * sizeof(u16))
        switched.resize(path.size * sizeof(u32))
        search = Search(
            literals.data, path.size, <i16*>of_pairs.data, order, switch_bits * PRICE_OF_BIT,
            <u32*>switched.data, path.data, <u16*>bin_prices.data,
        )
        if uses_avx2():
            viterbi_avx2(search)
        else:
            viterbi_portable(search)
    return path, bin_prices


def even_prices(Buffer literals, Buffer sample, size_t sample_bits):
    """Prices as from `best_path`, but each the mean of a sample's."""
    cdef Buffer prices = Buffer()
    cdef size_t bins = literals.size // LITERAL_BIN_BYTES, bin_index
    cdef u16 mean = sample_bits * PRICE_OF_BIT * LITERAL_BIN_BYTES // max(sample.size, 1U)
    prices.resize(bins * sizeof(u16))
    cdef u16* price = <u16*>prices.data
    for bin_index in range(bins):
        price[bin_index] = mean
    return prices
