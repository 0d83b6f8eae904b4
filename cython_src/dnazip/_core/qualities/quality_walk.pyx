"""Work out the features of known qualities, to code them or to sample them."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport VECTOR_BYTES, avx2_kernel, portable_kernel, translate

from .quality_features cimport (
    BATCH_STEPS, FEATURES, LOOK_AHEAD, MOST_CONTEXTS, MOST_EDGES, MOST_LAYOUT_FEATURES,
    MOST_QUALITIES, QUALITY_LANES, VECTORS, Bytes, ContextLayout, QuantisedFeature, Row,
    VectorLayout, advance, find_contexts, gather_batch, gather_side_info, lay_out, level_count,
)
from .quality_lanes cimport prefetch_lane
from .side_information cimport SideInformation

cdef enum:
    MEAN_SAMPLES = 4096
    ASCII_ROWS = 8

FEATURE_COUNT = FEATURES
CONTEXT_LIMIT = MOST_CONTEXTS
LAYOUT_FEATURE_LIMIT = MOST_LAYOUT_FEATURES


cdef struct Pass:
    Row features[FEATURES]
    VectorLayout layout
    const u8* side_info
    const u8* qualities
    const u8* symbols
    int symbol_rows
    i64 span
    Coded* steps  # to list every step
    Row* columns  # or else to sample `rows` of the steps
    i64 rows
    i64 taken


cdef inline void take_row(Pass* job, const Bytes* symbols) noexcept nogil:
    cdef int feature, lane
    for feature in range(FEATURES):
        job.columns[job.rows * feature + job.taken] = job.features[feature]
    for lane in range(QUALITY_LANES):
        job.columns[job.rows * FEATURES + job.taken].lane[lane] = symbols.lane[lane]
    job.taken += 1


cdef inline i64 sampled_step(const Pass* job) noexcept nogil:
    """One at random in each interval, since a fixed stride would keep to a few cycles in a read."""
    cdef i64 start = job.taken * job.span // job.rows, end = (job.taken + 1) * job.span // job.rows
    return start + (<u32>job.taken * 0x9E3779B1U >> 8) % (end - start)


cdef inline void walk(Pass* job, bint use_avx2) noexcept nogil:
    cdef Bytes side_info[BATCH_STEPS + LOOK_AHEAD]
    cdef Bytes symbols[1 + BATCH_STEPS]  # after the last of the batch before
    cdef i64 start = 0, wanted = sampled_step(job) if job.rows else -1
    cdef int step, v
    memset(symbols, 0, sizeof(Bytes))
    while start < job.span:
        gather_side_info(side_info, job.side_info, start, job.span, use_avx2)
        gather_batch(symbols + 1, job.qualities + start, job.span, use_avx2)
        for step in range(1, 1 + BATCH_STEPS):
            translate(
                symbols[step].lane, symbols[step].lane, job.symbols, job.symbol_rows, use_avx2
            )
        for step in range(min(job.span - start, <i64>BATCH_STEPS)):
            prefetch_lane(job.side_info + start, step, job.span)
            prefetch_lane(job.qualities + start, step, job.span)
            for v in range(VECTORS):
                advance(job.features, &job.layout, symbols + step, side_info + step, v, use_avx2)
            if job.steps:
                job.steps[start + step].symbols = symbols[step + 1]
                find_contexts(
                    &job.steps[start + step].contexts, &job.layout, job.features, use_avx2
                )
            elif start + step == wanted:
                take_row(job, symbols + step + 1)
                wanted = sampled_step(job)
        symbols[0] = symbols[BATCH_STEPS]
        start += BATCH_STEPS


cdef avx2_kernel walk_avx2(Pass* job) noexcept nogil:
    walk(job, True)


cdef portable_kernel walk_portable(Pass* job) noexcept nogil:
    walk(job, False)


cdef void run_pass(Walk source, Pass* job) noexcept nogil:
    source.side_info.start_features(job.features, source.usual)
    job.side_info, job.qualities = source.side_info.bytes.data, source.qualities.data
    job.symbols, job.symbol_rows = source.symbols, source.symbol_rows
    job.span = source.side_info.span
    if uses_avx2():
        walk_avx2(job)
    else:
        walk_portable(job)


cdef int read_layout(ContextLayout* layout, quantised_features) except -1:
    """From tuples of a feature, a cap and edges."""
    cdef QuantisedFeature* quantised = layout.features
    if len(quantised_features) > MOST_LAYOUT_FEATURES:
        raise ValueError("a context layout has too many features")
    layout.feature_count, layout.contexts, layout.usual = len(quantised_features), 1, 0
    for feature, cap, edges in quantised_features:
        if not (0 <= feature < FEATURES and 0 <= cap < MOST_CONTEXTS and len(edges) <= MOST_EDGES):
            raise ValueError("a context layout has an impossible feature")
        quantised.feature, quantised.cap, quantised.edge_count = feature, cap, len(edges)
        for index, edge in enumerate(edges):
            quantised.edges[index] = edge
        layout.contexts *= level_count(quantised)
        if layout.contexts > MOST_CONTEXTS:
            raise ValueError("a context layout has too many contexts")
        quantised += 1
    return 0


cdef inline void cross_out(u8* unseen, const u8* data, size_t size, bint use_avx2) noexcept nogil:
    cdef u8 news[VECTOR_BYTES]
    cdef size_t start = 0, index
    while start < size:
        translate(news, data + start, unseen, ASCII_ROWS, use_avx2)
        if load64(news) | load64(news + 8) | load64(news + 16) | load64(news + 24):
            for index in range(start, min(start + VECTOR_BYTES, size)):
                unseen[data[index]] = False
        start += VECTOR_BYTES


cdef avx2_kernel cross_out_avx2(u8* unseen, const u8* data, size_t size) noexcept nogil:
    cross_out(unseen, data, size, True)


cdef portable_kernel cross_out_portable(u8* unseen, const u8* data, size_t size) noexcept nogil:
    cross_out(unseen, data, size, False)


def alphabet_of(Buffer qualities):
    """The bytes that occur, in ascending order. Qualities are ASCII."""
    cdef u8 unseen[256]
    with nogil:
        memset(unseen, True, sizeof(unseen))
        if uses_avx2():
            cross_out_avx2(unseen, qualities.data, qualities.size)
        else:
            cross_out_portable(unseen, qualities.data, qualities.size)
    return bytes([value for value in range(256) if not unseen[value]])


@cython.final
cdef class Walk:
    """`alphabet` must hold all the qualities, in ascending order."""

    def __cinit__(self, Buffer qualities, bytes alphabet, SideInformation side_info):
        if not (side_info.count == <i64>qualities.size > 0 and 0 < len(alphabet) <= MOST_QUALITIES):
            raise ValueError("the qualities do not go with their side information or alphabet")
        self.qualities, self.alphabet, self.side_info = qualities, alphabet, side_info
        for symbol, value in enumerate(alphabet):
            self.symbols[value] = symbol
        self.symbol_rows = min(max(alphabet) // 16 + 1, ASCII_ROWS)
        # The last lane runs on into the margin, and has to find qualities there.
        memset(qualities.data + qualities.size, qualities.data[qualities.size - 1], 3 * BATCH_STEPS)
        cdef i64 total = 0, index
        for index in range(MEAN_SAMPLES):
            total += self.symbols[qualities.data[index * side_info.count // MEAN_SAMPLES]]
        self.usual = 1 + (total + MEAN_SAMPLES // 2) // MEAN_SAMPLES

    cdef void list_steps(self, const ContextLayout* layout, Coded* steps) noexcept nogil:
        cdef Pass job
        lay_out(&job.layout, layout, 1)
        job.steps, job.rows = steps, 0
        run_pass(self, &job)

    cdef void sample(self, Row* columns, i64 rows) noexcept nogil:
        """A column for each feature, and then one of the symbols. `rows` is at most a span."""
        cdef Pass job
        cdef ContextLayout empty
        empty.feature_count, empty.usual = 0, self.usual
        lay_out(&job.layout, &empty, 1)
        job.layout.needed = (1 << FEATURES) - 1
        job.steps, job.columns, job.rows, job.taken = NULL, columns, rows, 0
        run_pass(self, &job)
