"""Find a batch's best matches. Each step fetches for all queries what the next one will read."""

from dnazip._core.base.bits cimport count_ones, i64, prefetch, trailing_zeros, u32

from .kmer_index cimport Bucket, Kmers, Seed, entries_of, list_kmers, position_in, seed_at
from .queries cimport (
    LITERAL_PRICE, MISMATCH_PRICE, MOST_SEEDS, Candidate, Query, improve, no_match,
)
from .strands cimport Strands, prefetch_range

cdef enum:
    FIRST_SEEDS = 2  # most reads need no more
    BASES_PER_MISMATCH = 64


cdef struct Target:
    Strands sequence
    Kmers kmers
    int effort  # candidates tried for one query


cdef inline void hash_seeds(const Target* target, Query* query, int first, int end) noexcept nogil:
    cdef int index
    cdef Seed seed
    for index in range(first, min(end, query.seed_count)):
        seed = seed_at(target.kmers, query.bases, query.origin + query.seed_starts[index])
        seed.start = query.seed_starts[index]
        query.seeds[index] = seed
        prefetch(target.kmers.buckets + seed.bucket)


cdef inline void start_query(const Target* target, Query* query) noexcept nogil:
    cdef int count = list_kmers(
        query.bases, query.origin, query.length, target.kmers.sampling_bits, query.seed_starts,
        MOST_SEEDS,
    )
    if count > FIRST_SEEDS:
        # One error or one repeat would spoil two seeds that overlap.
        query.seed_starts[1], query.seed_starts[count * 2 // 3] = (
            query.seed_starts[count * 2 // 3], query.seed_starts[1]
        )
    query.seed_count, query.candidate_count, query.candidates_tried = count, 0, 0
    query.best, query.is_settled = no_match(), False
    hash_seeds(target, query, 0, FIRST_SEEDS)


cdef inline void add_candidates(
    const Target* target, Query* query, Seed seed, u32 entries
) noexcept nogil:
    cdef const Bucket* bucket = target.kmers.buckets + seed.bucket
    cdef i64 position, diagonal
    cdef int index
    while entries and query.candidate_count < target.effort:
        position = position_in(bucket, trailing_zeros(entries) >> 1, seed.tag, target.sequence)
        entries &= entries - 1
        diagonal, index = position - seed.start, 0
        while index < query.candidate_count and query.candidates[index].diagonal != diagonal:
            index += 1
        if index == query.candidate_count and position >= 0:
            query.candidates[index] = Candidate(diagonal, position >= target.sequence.count)
            query.candidate_count += 1
            prefetch_range(target.sequence, diagonal, query.length)


cdef inline void look_up(
    const Target* target, Query* query, int first, int end, bint use_avx2
) noexcept nogil:
    """Add the candidates of some seeds.

    Seeds that occur once come first, so that repeats do not use the effort up.
    """
    cdef u32 entries[MOST_SEEDS]
    cdef int index
    end = min(end, query.seed_count)
    for index in range(first, end):
        entries[index] = entries_of(
            target.kmers.buckets + query.seeds[index].bucket, query.seeds[index].tag, use_avx2
        )
        if count_ones(entries[index]) == 1:
            add_candidates(target, query, query.seeds[index], entries[index])
    for index in range(first, end):
        if count_ones(entries[index]) > 1:
            add_candidates(target, query, query.seeds[index], entries[index])


cdef inline void try_candidates(const Target* target, Query* query) noexcept nogil:
    cdef int perfect = LITERAL_PRICE * query.length
    while query.candidates_tried < query.candidate_count and query.best.gain < perfect:
        improve(
            &query.best, target.sequence, query, query.candidates[query.candidates_tried], 0,
            query.length,
        )
        query.candidates_tried += 1
    query.is_settled = (
        query.best.end - query.best.start == query.length
        and perfect - query.best.gain <= MISMATCH_PRICE * (query.length // BASES_PER_MISMATCH)
    )


cdef inline void find_best_matches(
    const Target* target, Query* queries, int count, bint use_avx2
) noexcept nogil:
    cdef int index
    for index in range(count):
        start_query(target, queries + index)
    for index in range(count):
        look_up(target, queries + index, 0, FIRST_SEEDS, use_avx2)
    for index in range(count):
        try_candidates(target, queries + index)
        if not queries[index].is_settled:
            hash_seeds(target, queries + index, FIRST_SEEDS, MOST_SEEDS)
    for index in range(count):
        if not queries[index].is_settled:
            look_up(target, queries + index, FIRST_SEEDS, MOST_SEEDS, use_avx2)
    for index in range(count):
        if not queries[index].is_settled:
            try_candidates(target, queries + index)
