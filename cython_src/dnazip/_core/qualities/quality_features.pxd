"""What is known before a quality is coded, and the context that a layout makes of it.

    LAST    cap 3, no edges       4 levels    a value of 2 has level 2
    CYCLE   cap 0, edges 9, 49    3 levels    a value of 20 has level 1    context 2 + 4 * 1

A block's qualities are cut into 32 equal lanes, which advance together, a step at a time.
Features are never negative, so the sign of a difference compares two of them.
"""

from dnazip._core.base.bits cimport i16, u8, u32
from dnazip._core.base.simd cimport (
    LANES, i16x16, i16x16_above, i16x16_equal, i16x16_of, transpose, widened,
)

cdef enum:
    QUALITY_LANES = 32
    VECTORS = QUALITY_LANES // LANES
    BATCH_STEPS = 32  # lanes are gathered and scattered so many steps at a time
    LOOK_AHEAD = 2
    MOST_QUALITIES = 96  # different ones
    MOST_LAYOUT_FEATURES = 10
    MOST_EDGES = 15
    MOST_CONTEXTS = 1 << 15
    FURTHEST = 32000  # where counts along a read stop, so that they fit 16 bits

cdef enum:
    # Side information is a byte about the letter beside each quality. Its low bits are the base.
    OTHER_LETTER = 4
    BASE_MASK = 7
    MISMATCH_FLAG = 8
    START_FLAG = 16  # of a read
    MATE_SHIFT = 5

cdef enum:
    # Features. Qualities are ranks in the block's alphabet, counted from 1; 0 is before the read.
    LAST = 0
    SECOND_LAST = 1
    THIRD_LAST = 2
    HIGHER_BEFORE = 3  # of the second and third last
    # Running means of the rank, in 1/256, which move 1/4, 1/16 and 1/128 of the way at each step.
    QUICK_MEAN = 4
    MEAN = 5
    SLOW_MEAN = 6  # goes on from read to read, and so from mate to mate
    JITTER = 7  # the running mean of the change from one rank to the next
    PEAK = 8  # the read's highest rank so far
    STREAK = 9  # of equal qualities
    SHORTFALL = 10  # the read's sum of what each quality lacks of the peak
    CYCLE = 11  # the offset in the read
    BASE = 12
    BASE_BEFORE = 13
    SECOND_BASE_BEFORE = 14
    BASE_AFTER = 15
    SECOND_BASE_AFTER = 16
    RUN_BEFORE = 17  # the homopolymer run of this base
    RUN_AFTER = 18
    MISMATCH = 19
    MATE = 20
    FEATURES = 21


cdef struct QuantisedFeature:
    # Its level is the feature up to `cap`, plus the number of edges below the feature.
    int feature
    int cap
    int edge_count
    i16 edges[MOST_EDGES]


cdef struct ContextLayout:
    int feature_count
    int contexts
    int usual  # the rank from which means start
    QuantisedFeature features[MOST_LAYOUT_FEATURES]


cdef union Row:
    i16 lane[QUALITY_LANES]
    i16x16 vector[VECTORS]


cdef struct Bytes:
    u8 lane[QUALITY_LANES]


cdef struct VectorFeature:
    i16x16 levels
    i16x16 cap
    i16x16 edges[MOST_EDGES]
    size_t offset  # of its feature's row
    int edge_count


cdef struct VectorLayout:
    # A context layout spread over vectors, its last feature first.
    VectorFeature features[MOST_LAYOUT_FEATURES]
    i16x16 usual
    int feature_count
    u32 needed  # a bit for each feature


cdef inline int level_count(const QuantisedFeature* quantised) noexcept nogil:
    return quantised.cap + quantised.edge_count + 1


cdef inline void lay_out(
    VectorLayout* laid, const ContextLayout* layout, size_t pitch
) noexcept nogil:
    """Spread a context layout over vectors. One feature's row is `pitch` rows after the last's."""
    cdef const QuantisedFeature* quantised
    cdef VectorFeature* vectors
    cdef int index, edge
    laid.feature_count, laid.needed = layout.feature_count, 0
    laid.usual = i16x16_of(layout.usual << 8)
    for index in range(layout.feature_count):
        quantised = &layout.features[layout.feature_count - 1 - index]
        vectors = &laid.features[index]
        vectors.levels, vectors.cap = i16x16_of(level_count(quantised)), i16x16_of(quantised.cap)
        vectors.offset, vectors.edge_count = quantised.feature * pitch, quantised.edge_count
        for edge in range(quantised.edge_count):
            vectors.edges[edge] = i16x16_of(quantised.edges[edge])
        laid.needed |= 1 << quantised.feature


cdef inline i16x16 above(i16x16 a, i16x16 b, bint use_avx2) noexcept nogil:
    """All ones in the lanes where a > b. Without AVX2, compilers would compare lane by lane."""
    return i16x16_above(a, b) if use_avx2 else (b - a) >> 15


cdef inline i16x16 equal(i16x16 a, i16x16 b, bint use_avx2) noexcept nogil:
    return i16x16_equal(a, b) if use_avx2 else ((a ^ b) - 1) >> 15


cdef inline i16x16 lower_of(i16x16 a, i16x16 b, bint use_avx2) noexcept nogil:
    return b + ((a - b) & above(b, a, use_avx2))


cdef inline i16x16 higher_of(i16x16 a, i16x16 b, bint use_avx2) noexcept nogil:
    return a + ((b - a) & above(b, a, use_avx2))


cdef inline i16x16 counted_up(i16x16 count, int most, bint use_avx2) noexcept nogil:
    return count - above(i16x16_of(most), count, use_avx2)


cdef inline void find_contexts(
    Row* contexts, const VectorLayout* layout, const Row* features, bint use_avx2
) noexcept nogil:
    """Combine each lane's levels into its context. The layout's first feature counts fastest."""
    cdef Row sums, feature
    cdef const VectorFeature* quantised
    cdef int index, edge, v
    for v in range(VECTORS):
        sums.vector[v] = i16x16_of(0)
    for index in range(layout.feature_count):
        quantised = &layout.features[index]
        for v in range(VECTORS):
            feature.vector[v] = features[quantised.offset].vector[v]
            sums.vector[v] = sums.vector[v] * quantised.levels + lower_of(
                feature.vector[v], quantised.cap, use_avx2
            )
        for edge in range(quantised.edge_count):
            for v in range(VECTORS):
                sums.vector[v] -= above(feature.vector[v], quantised.edges[edge], use_avx2)
    for v in range(VECTORS):
        contexts.vector[v] = sums.vector[v]


cdef inline bint needs(const VectorLayout* layout, int first, int last) noexcept nogil:
    """Whether the layout uses any of the features from `first` to `last`, inclusive."""
    return layout.needed & ((2 << last) - (1 << first)) != 0


cdef inline void see_bases(Row* of, const Bytes* side_info, int v, bint use_avx2) noexcept nogil:
    cdef i16x16 base = widened(side_info[0].lane + LANES * v, use_avx2) & BASE_MASK
    cdef i16x16 after = widened(side_info[1].lane + LANES * v, use_avx2) & BASE_MASK
    cdef i16x16 second_after = widened(side_info[2].lane + LANES * v, use_avx2) & BASE_MASK
    cdef i16x16 before = of[BASE].vector[v], run = of[RUN_BEFORE].vector[v]
    of[RUN_BEFORE].vector[v] = counted_up(run, 7, use_avx2) & equal(base, before, use_avx2)
    of[RUN_AFTER].vector[v] = (
        (1 - equal(base, second_after, use_avx2)) & equal(base, after, use_avx2)
    )
    of[SECOND_BASE_BEFORE].vector[v] = of[BASE_BEFORE].vector[v]
    of[BASE_BEFORE].vector[v], of[BASE].vector[v] = before, base
    of[BASE_AFTER].vector[v], of[SECOND_BASE_AFTER].vector[v] = after, second_after


cdef inline void advance(
    Row* of, const VectorLayout* layout, const Bytes* symbols, const Bytes* side_info,
    int v, bint use_avx2
) noexcept nogil:
    """Take in the last step's symbols, and the side information of this step and the next two."""
    cdef i16x16 side_byte = widened(side_info.lane + LANES * v, use_avx2)
    # `within` is all ones except at a read's start, where masking with it resets a feature.
    cdef i16x16 within = ((side_byte & START_FLAG) - 1) >> 15, start = layout.usual & ~within
    cdef i16x16 rank = widened(symbols.lane + LANES * v, use_avx2) + 1, scaled = rank << 8
    cdef i16x16 last = of[LAST].vector[v], second = of[SECOND_LAST].vector[v], old, peak
    of[LAST].vector[v], of[SECOND_LAST].vector[v] = rank & within, last & within
    of[CYCLE].vector[v] = counted_up(of[CYCLE].vector[v], FURTHEST, use_avx2) & within
    of[MISMATCH].vector[v], of[MATE].vector[v] = side_byte >> 3 & 1, side_byte >> MATE_SHIFT
    if needs(layout, THIRD_LAST, HIGHER_BEFORE):
        of[THIRD_LAST].vector[v] = second & within
        of[HIGHER_BEFORE].vector[v] = higher_of(last, second, use_avx2) & within
    if needs(layout, QUICK_MEAN, SLOW_MEAN):
        old = of[QUICK_MEAN].vector[v]
        of[QUICK_MEAN].vector[v] = (old + ((scaled - old) >> 2)) & within | start
        old = of[MEAN].vector[v]
        of[MEAN].vector[v] = (old + ((scaled - old) >> 4)) & within | start
        of[SLOW_MEAN].vector[v] += (scaled - of[SLOW_MEAN].vector[v]) >> 7
    if needs(layout, JITTER, JITTER):
        old = of[JITTER].vector[v]
        scaled = higher_of(rank - last, last - rank, use_avx2) << 8 & -last >> 15
        of[JITTER].vector[v] = (old + ((scaled - old) >> 4)) & within
    if needs(layout, PEAK, SHORTFALL):
        peak = higher_of(of[PEAK].vector[v], rank, use_avx2)
        old = counted_up(of[STREAK].vector[v], FURTHEST, use_avx2)
        of[PEAK].vector[v] = peak & within
        of[STREAK].vector[v] = old & equal(rank, last, use_avx2) & within
        old = of[SHORTFALL].vector[v] + peak - rank
        of[SHORTFALL].vector[v] = lower_of(old, i16x16_of(FURTHEST), use_avx2) & within
    if needs(layout, BASE, RUN_AFTER):
        see_bases(of, side_info, v, use_avx2)


cdef inline void gather_batch(
    Bytes* batch, const u8* first, size_t span, bint use_avx2
) noexcept nogil:
    """Transpose BATCH_STEPS bytes of each lane, `span` apart, into one row for each step."""
    cdef int step, v
    for step in range(0, BATCH_STEPS, 16):
        for v in range(VECTORS):
            transpose(
                batch[step].lane + LANES * v, sizeof(Bytes), first + LANES * v * span + step, span,
                use_avx2,
            )


cdef inline void gather_side_info(
    Bytes* batch, const u8* side_info, size_t start, size_t span, bint use_avx2
) noexcept nogil:
    """Gather a batch's side information and LOOK_AHEAD steps more. Batches must come in order."""
    if start == 0:
        gather_batch(batch + LOOK_AHEAD, side_info + LOOK_AHEAD - BATCH_STEPS, span, use_avx2)
    batch[0], batch[1] = batch[BATCH_STEPS], batch[BATCH_STEPS + 1]
    gather_batch(batch + LOOK_AHEAD, side_info + start + LOOK_AHEAD, span, use_avx2)
