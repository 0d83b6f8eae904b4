"""Align a block's reads: the best match of each, and then what can be copied on either side."""

from dnazip._core.base.bits cimport count_ones, i64, magnitude, top_bit, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.sequence.packed cimport WORD_BASES
from dnazip._core.sequence.read_table cimport Read
from dnazip._core.sequence.window cimport Span

from .alignment_tokens cimport LETTERS_PER_SEGMENT
from .kmer_index cimport K, KmerIndex
from .mates cimport are_facing, rescue
from .packed_reads cimport PackedReads
from .queries cimport (
    CHUNK_BASES, MOST_CANDIDATES, Candidate, Match, Query, improve, lies_on_strand, mismatches_at,
    no_match,
)
from .seeding cimport Target, find_best_matches
from .strands cimport Copy, Strands

cdef enum:
    BATCH = 32
    MOST_BESIDE = 4  # copies on either side of a best match
    MOST_COPIES = 2 * MOST_BESIDE + 1
    LONGEST_INDEL = 12
    SHORTEST_REST = 10
    NEARBY = 1 << 10
    # Prices of pointers, in bits.
    NEARBY_PRICE = 8
    MATE_PRICE = 10
    DISTANT_PRICE = 4  # besides the logarithm of the sequence's length
    # Rescue stops once mates have seldom faced each other, as in a mate-pair library.
    TRIAL_PAIRS = 1000


cdef struct Aligner:
    Target target
    int distant_price
    bint rescues
    i64 facing_pairs
    i64 other_pairs
    int count
    Query queries[BATCH]
    Copy* copies


cdef inline int pointer_price(const Aligner* aligner, Match beside, Candidate at) noexcept nogil:
    cdef i64 shift = magnitude(at.diagonal - beside.at.diagonal)
    return NEARBY_PRICE + top_bit(shift + 1) if shift < NEARBY else aligner.distant_price


cdef inline void consider(
    const Aligner* aligner, const Query* query, Match beside, Candidate at, int start, int end,
    Match* best,
) noexcept nogil:
    """Replace `best` if the candidate gains more within the range, after its pointer's price."""
    cdef int price = pointer_price(aligner, beside, at)
    cdef Match found = best[0]
    found.gain += price
    improve(&found, aligner.target.sequence, query, at, start, end)
    found.gain -= price
    best[0] = found


cdef inline Match match_beside(
    const Aligner* aligner, const Query* query, Match beside, int start, int end
) noexcept nogil:
    """The best match for a range next to `beside`: across an indel, or by another seed."""
    cdef Match best = no_match()
    cdef Strands sequence = aligner.target.sequence
    cdef Candidate at = beside.at
    cdef int index, shift, first, last, size = min(end - start - 2, <int>WORD_BASES) * 3 // 4
    if end - start < SHORTEST_REST:
        return best
    for shift in range(-LONGEST_INDEL, LONGEST_INDEL + 1):
        at.diagonal = beside.at.diagonal + shift
        # The end that is further from the indel is clear of any inserted bases.
        first = start if end <= beside.start else end - size
        last = first + size
        if shift and lies_on_strand(sequence, at, &first, &last):
            if 8 * count_ones(mismatches_at(sequence, query, at, first, last)) <= size:
                consider(aligner, query, beside, at, start, end, &best)
    if end - start >= K:
        for index in range(query.candidate_count):
            if query.candidates[index].diagonal != beside.at.diagonal:
                consider(aligner, query, beside, query.candidates[index], start, end, &best)
    return best


cdef inline void add_copy(Aligner* aligner, const Query* query, Match match) noexcept nogil:
    aligner.copies[0] = Copy(
        match.at.diagonal - query.offset, query.read, query.offset + match.start,
        query.offset + match.end,
    )
    aligner.copies += 1


cdef inline void add_copies(Aligner* aligner, const Query* query) noexcept nogil:
    """Append a query's copies in order: its best match, and those found outwards from it."""
    cdef Match before[MOST_BESIDE]
    cdef Match match = query.best
    # Each copy may bring a segment of literals with it.
    cdef int count = 0, spare = query.length // (2 * LETTERS_PER_SEGMENT) - 1
    while count < min(spare, <int>MOST_BESIDE) and match.start:
        match = match_beside(aligner, query, match, 0, match.start)
        if match.gain <= 0:
            break
        before[count] = match
        count += 1
    spare -= count
    while count:
        count -= 1
        add_copy(aligner, query, before[count])
    match = query.best
    while match.gain > 0:
        add_copy(aligner, query, match)
        if count == min(spare, <int>MOST_BESIDE) or match.end == query.length:
            break
        match = match_beside(aligner, query, match, match.end, query.length)
        count += 1


cdef inline bint brings_together(Aligner* aligner, Query* one, Query* other) noexcept nogil:
    """Whether two mates face each other, after a rescue if one is worth trying."""
    cdef Strands sequence = aligner.target.sequence
    if one.best.gain <= aligner.distant_price >= other.best.gain:
        return False
    if aligner.rescues and not are_facing(sequence, one.best, other.best):
        if aligner.other_pairs < TRIAL_PAIRS + 8 * aligner.facing_pairs:
            rescue(sequence, one, other, aligner.distant_price - MATE_PRICE)
    cdef bint facing = are_facing(sequence, one.best, other.best)
    aligner.facing_pairs += facing
    aligner.other_pairs += not facing
    return facing


cdef inline void align_batch(Aligner* aligner, bint use_avx2) noexcept nogil:
    cdef Query* queries = aligner.queries
    cdef bint with_last = False, with_next
    cdef int index
    find_best_matches(&aligner.target, queries, aligner.count, use_avx2)
    for index in range(aligner.count):
        with_next = (
            not with_last and index + 1 < aligner.count and queries[index + 1].follows_mate
            and brings_together(aligner, queries + index, queries + index + 1)
        )
        if with_last or with_next or queries[index].best.gain > aligner.distant_price:
            add_copies(aligner, queries + index)
        with_last = with_next


cdef avx2_kernel align_avx2(Aligner* aligner) noexcept nogil:
    align_batch(aligner, True)


cdef portable_kernel align_portable(Aligner* aligner) noexcept nogil:
    align_batch(aligner, False)


cdef int finish_batch(Aligner* aligner, Buffer copies) except -1 nogil:
    aligner.copies = <Copy*>copies.room(BATCH * MOST_COPIES * sizeof(Copy))
    if uses_avx2():
        align_avx2(aligner)
    else:
        align_portable(aligner)
    copies.size = <unsigned char*>aligner.copies - copies.data
    aligner.count = 0
    return 0


cdef int align_all(Aligner* aligner, PackedReads reads, Buffer copies) except -1 nogil:
    cdef const Read* table = reads.table.reads()
    cdef Query* query
    cdef i64 origin = 0
    cdef u32 read, offset, last_mate = 0
    for read in range(reads.table.count):
        offset = 0
        # So that a pair is in one batch.
        if aligner.count >= BATCH - 2 and table[read].mate <= last_mate:
            finish_batch(aligner, copies)
        while offset + K <= table[read].letters:
            if aligner.count == BATCH:
                finish_batch(aligner, copies)
            query = aligner.queries + aligner.count
            query.bases, query.known = reads.bases.data, reads.known.data
            query.origin, query.read, query.offset = origin + offset, read, offset
            query.length = min(table[read].letters - offset, <u32>CHUNK_BASES)
            query.follows_mate = offset == 0 and table[read].mate > last_mate
            aligner.count, last_mate = aligner.count + 1, table[read].mate
            offset += CHUNK_BASES
        origin += table[read].letters
    return finish_batch(aligner, copies)


def align(Span sequence, KmerIndex index, PackedReads reads, int effort, bint rescues):
    """Align the reads, and return their copies in order, for `alignment_writer.encode`."""
    cdef Buffer copies = Buffer(), storage = Buffer()
    storage.append_zeros(sizeof(Aligner))
    cdef Aligner* aligner = <Aligner*>storage.data
    aligner.target = Target(
        Strands(sequence.bases, sequence.count), index.kmers, min(effort, <int>MOST_CANDIDATES)
    )
    aligner.distant_price = DISTANT_PRICE + top_bit(2 * sequence.count + 1)
    aligner.rescues = rescues
    with nogil:
        copies.room((reads.table.count * 9 // 8 + BATCH * MOST_COPIES) * sizeof(Copy))
        align_all(aligner, reads, copies)
    return copies
