"""Predict a base by all tables of a literal model, each weighted by how well it has done lately.

This is the forward algorithm of a hidden Markov model, with a lane for each table. A lane follows
its table round the reading frame, so the probabilities are laid out for each of three phases.

If two tables with equal beliefs give A the probabilities 0.6 and 0.2, the prediction is 0.4. If A
then comes, the beliefs become 3/4 and 1/4.
"""

from dnazip._core.base.bits cimport i16, i32, trailing_zeros, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.simd cimport lanes_equal, lowest_lane, pair_products, sum_lanes, u32x8
from dnazip._core.dna.literals.literal_model cimport (
    MAX_TABLES, LiteralModel, Shape, context_count, table_after,
)

cdef enum:
    LEAST_BELIEF = 6


cdef union Lanes:
    u16 lane[MAX_TABLES]
    u32x8 pairs


cdef struct Filter:
    Lanes beliefs  # the tables' posterior probabilities, which sum to about 32000
    Lanes floors
    Shape shape
    int phase
    const Lanes* probabilities  # by phase, context and base
    const Lanes* present
    i32 sums[4]  # the probability of each base, in about 2**-30


cdef inline int open_filter(Filter* filter, LiteralModel model, Buffer storage) except -1 nogil:
    cdef int entries = 4 * context_count(model.shape.order), lane, phase, entry
    storage.append_zeros((3 * sizeof(Lanes) + sizeof(u16)) * entries)
    cdef Lanes* probabilities = <Lanes*>storage.data
    cdef u16* of_table = <u16*>(probabilities + 3 * entries)
    filter.shape, filter.probabilities = model.shape, probabilities
    for lane in range(model.shape.tables):
        filter.beliefs.lane[lane] = 32000 // model.shape.tables
        filter.floors.lane[lane] = LEAST_BELIEF
        for phase in range(3):
            model.base_probabilities(table_after(model.shape, lane, phase), of_table)
            for entry in range(entries):
                probabilities[phase * entries + entry].lane[lane] = min(of_table[entry], 32767)
    return 0


cdef inline int predict(Filter* filter, u64 before, bint use_avx2) noexcept nogil:
    """Fill `sums`, and return the likeliest table. `before` ends with the latest base."""
    cdef int order = filter.shape.order, base
    cdef u32x8 products[4]
    cdef Lanes doubts
    cdef int context = before >> 1 >> 63 - 2 * order
    filter.present = filter.probabilities + 4 * (filter.phase << 2 * order | context)
    for base in range(4):
        products[base] = pair_products(filter.beliefs.pairs, filter.present[base].pairs, use_avx2)
    sum_lanes(filter.sums, products, use_avx2)
    doubts.pairs = filter.beliefs.pairs ^ 0x7FFF7FFF
    cdef u32 likeliest = lanes_equal(
        doubts.lane, lowest_lane(<i16*>doubts.lane, use_avx2), use_avx2
    )
    return table_after(filter.shape, trailing_zeros(likeliest) >> 1, filter.phase)


cdef inline u32x8 reweighed(u32x8 beliefs, u32x8 probabilities, u32 scale) noexcept nogil:
    return (beliefs * (probabilities * scale >> 8) + 8192) >> 14


cdef inline void observe(Filter* filter, int base) noexcept nogil:
    """Update the beliefs by Bayes' rule, given the base that came, and move to the next phase."""
    # A belief is multiplied by its table's probability over the mixed one, by way of `scale`.
    cdef u32 scale = 4096000 // max((filter.sums[base] >> 15) + 1, 32)
    cdef u32x8 beliefs = filter.beliefs.pairs, probabilities = filter.present[base].pairs
    filter.beliefs.pairs = filter.floors.pairs + (
        reweighed(beliefs & 0xFFFF, probabilities & 0xFFFF, scale)
        | reweighed(beliefs >> 16, probabilities >> 16, scale) << 16
    )
    filter.phase = 0 if filter.phase == 2 else filter.phase + 1
