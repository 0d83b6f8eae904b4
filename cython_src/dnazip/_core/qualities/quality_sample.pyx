"""Say from a sample what a context layout would make a block's qualities cost."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport LOG_SHIFT, ONE_BIT, fixed_log2, i16, i64, u16, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel

from .quality_features cimport (
    FEATURES, MOST_EDGES, QUALITY_LANES, ContextLayout, Row, VectorLayout, find_contexts, lay_out,
)
from .quality_walk cimport Walk, read_layout

cdef enum:
    VALUES = 1 << 15
    TABULATED = 1 << 12
    BATCH = 16
    # Few counts are kept several times over, so that a common one is not waited for.
    COPIES = 4
    FEW_COUNTS = 1 << 12
    FREE_COUNT_PRICE = ONE_BIT * 4 // 5
    SINGLE_PRICE = 2 * ONE_BIT
    CHOICE_BITS = 6  # with which a context names its table


cdef struct SymbolCounts:
    VectorLayout layout
    const Row* columns
    i64 rows
    size_t symbols
    u32* counts
    size_t pitch  # from one copy of them to the next, or 0


cdef inline void count_sample(const SymbolCounts* symbol_counts, bint use_avx2) noexcept nogil:
    cdef Row contexts[BATCH]
    cdef const u16* symbols = <u16*>(symbol_counts.columns + FEATURES * symbol_counts.rows)
    cdef u32* counts = symbol_counts.counts
    cdef size_t width = symbol_counts.symbols, pitch = symbol_counts.pitch, lane
    cdef size_t cells[8]
    cdef i64 start = 0, index, size
    while start < symbol_counts.rows:
        size = min(symbol_counts.rows - start, <i64>BATCH)
        for index in range(size):
            find_contexts(
                contexts + index, &symbol_counts.layout, symbol_counts.columns + start + index,
                use_avx2,
            )
        for index in range(size * QUALITY_LANES // 8):
            for lane in range(8):
                cells[lane] = (<u16*>contexts)[8 * index + lane] * width + symbols[8 * index + lane]
            for lane in range(8):
                (counts + lane % COPIES * pitch)[cells[lane]] += 1
        start, symbols = start + size, symbols + size * QUALITY_LANES


cdef avx2_kernel count_sample_avx2(const SymbolCounts* symbol_counts) noexcept nogil:
    count_sample(symbol_counts, True)


cdef portable_kernel count_sample_portable(const SymbolCounts* symbol_counts) noexcept nogil:
    count_sample(symbol_counts, False)


cdef void add_up_copies(const SymbolCounts* symbol_counts) noexcept nogil:
    cdef u32* counts = symbol_counts.counts
    cdef size_t copy, cell, pitch = symbol_counts.pitch
    for copy in range(1, COPIES):
        for cell in range(pitch):
            counts[cell] += counts[copy * pitch + cell]


cdef inline int middle_of(const u32* up_to, int low, int high) noexcept nogil:
    """The value that best halves the sample's values above `low` up to `high`, or else `high`."""
    cdef i64 half = (<i64>up_to[low] + up_to[high]) // 2
    cdef int first = low + 1, last = high, middle
    while first < last:
        middle = (first + last) // 2
        if up_to[middle] > half:
            last = middle
        else:
            first = middle + 1
    if up_to[first - 1] == up_to[low]:
        return first if up_to[first] < up_to[high] else high
    if up_to[first] < up_to[high] and up_to[first] - half < half - up_to[first - 1]:
        return first
    return first - 1


@cython.final
cdef class Sample:
    cdef Buffer columns
    cdef Buffer counts
    cdef i64 rows
    cdef i64 span
    cdef int symbols
    cdef i64 n_log_n[TABULATED]

    def __cinit__(self, Walk walk, i64 size):
        self.span, self.symbols = walk.side_info.span, len(walk.alphabet)
        self.rows = max(min(size // QUALITY_LANES, self.span), 1)
        self.columns, self.counts = Buffer(), Buffer()
        cdef i64 count
        with nogil:
            self.columns.resize((FEATURES + 1) * self.rows * sizeof(Row))
            walk.sample(<Row*>self.columns.data, self.rows)
            for count in range(1, TABULATED):
                self.n_log_n[count] = count * fixed_log2(count)

    def survey(self, int feature):
        """The feature's highest value, and edges that each halve the fullest range that can be."""
        if not 0 <= feature < FEATURES:
            raise ValueError("there is no such feature")
        cdef Buffer storage = Buffer()
        storage.append_zeros((VALUES + 1) * sizeof(u32))
        cdef u32* up_to = <u32*>storage.data + 1
        cdef const i16* values = <i16*>self.columns.data + feature * self.rows * QUALITY_LANES
        cdef int value, low, high, highest = 0
        cdef i64 index
        with nogil:
            for index in range(self.rows * QUALITY_LANES):
                up_to[values[index]] += 1
            for value in range(VALUES):
                highest = value if up_to[value] else highest
                up_to[value] += up_to[value - 1]
        edges, ranges = [], [(0, -1, highest)]
        while ranges and len(edges) < MOST_EDGES:
            ranges.sort()
            _, low, high = ranges.pop()
            value = middle_of(up_to, low, high)
            if value < high:
                edges.append(value)
                ranges.append((up_to[value] - up_to[low], low, value))
                ranges.append((up_to[high] - up_to[value], value, high))
        return highest, edges

    cdef inline i64 weighted_log(self, i64 count) noexcept nogil:
        return self.n_log_n[count] if count < TABULATED else count * fixed_log2(count)

    def price(self, quantised_features):
        """In bits, for the whole block."""
        cdef ContextLayout layout
        read_layout(&layout, quantised_features)
        cdef SymbolCounts symbol_counts
        lay_out(&symbol_counts.layout, &layout, self.rows)
        symbol_counts.columns, symbol_counts.rows = <Row*>self.columns.data, self.rows
        symbol_counts.symbols = self.symbols
        cdef i64 entropy = 0, cells = 0, used = 0, total, singles = 0
        cdef int context, symbol
        cdef const u32* counts
        cdef size_t size = layout.contexts * self.symbols
        with nogil:
            symbol_counts.pitch = size if size <= FEW_COUNTS else 0
            self.counts.resize((size + (COPIES - 1) * symbol_counts.pitch) * sizeof(u32))
            memset(self.counts.data, 0, self.counts.size)
            symbol_counts.counts = <u32*>self.counts.data
            if uses_avx2():
                count_sample_avx2(&symbol_counts)
            else:
                count_sample_portable(&symbol_counts)
            add_up_copies(&symbol_counts)
            for context in range(layout.contexts):
                counts, total = symbol_counts.counts + context * self.symbols, 0
                for symbol in range(self.symbols):
                    total += counts[symbol]
                if total:
                    used += 1
                    entropy += self.weighted_log(total)
                    for symbol in range(self.symbols):
                        entropy -= self.weighted_log(counts[symbol])
                        cells += counts[symbol] > 0
                        singles += counts[symbol] == 1
        # Counts fit their own sample too well: by a known amount for each that is free to vary,
        # and more where symbols were seen just once, since others were then missed.
        entropy += (cells - used) * FREE_COUNT_PRICE + singles * SINGLE_PRICE
        return (entropy >> LOG_SHIFT) * self.span // self.rows + used * CHOICE_BITS
