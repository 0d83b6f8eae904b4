"""Find the contigs that continue the ends of others, by the seeds nearest to each end."""

from dnazip._core.base.bits cimport (
    count_ones, i64, low_bits, prefetch, trailing_zeros, u8, u16, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.mapping.kmer_index cimport (
    BUCKET_ENTRIES, K, Bucket, KmerIndex, Kmers, Seed, entries_of, list_kmers, position_in, seed_at,
)
from dnazip._core.mapping.strands cimport Strands, among_first, mirrored, prefetch_range, word_on
from dnazip._core.sequence.packed cimport WORD_BASES, base_at, mismatch_flags

from .draft cimport NO_END, SIGNPOST_SHIFT, Draft, Interval, Overlap

cdef enum:
    BATCH = 16
    END_SEEDS = 3
    SEEDED_BASES = 160
    MOST_PARTNERS = END_SEEDS * BUCKET_ENTRIES
    LONGEST_OVERLAP = 1000
    LONGEST_CLIP = 150
    # A base scores 1. Copies of a repeat, which differ in a tenth of their bases, score nothing.
    MISMATCH_PENALTY = 12
    DOUBTFUL_PENALTY = 2
    CLIP_PENALTY = 20
    MOST_IN_LAST_WORD = 10  # mismatches


cdef struct End:
    u32 number
    Interval contig
    int seed_count
    int partner_count
    i64 positions[END_SEEDS]  # of its seeds, on the forward strand
    Seed seeds[END_SEEDS]
    i64 partners[MOST_PARTNERS]  # where each has the base that this end has last


cdef struct Rules:
    int least_score
    bint clips


cdef struct Batch:
    Kmers kmers
    Rules rules
    int count
    End ends[BATCH]
    Overlap* found


cdef inline void seed_end(Draft draft, Kmers kmers, End* end) noexcept nogil:
    cdef u16 starts[SEEDED_BASES]
    cdef Interval forward = draft.towards(end.number & ~1)
    cdef int length = min(forward.end - forward.start, <i64>SEEDED_BASES), index
    cdef i64 first = forward.start if end.number & 1 else forward.end - length
    cdef int count = list_kmers(
        draft.bases.data, first, length, kmers.sampling_bits, starts, SEEDED_BASES
    )
    end.contig, end.seed_count = draft.towards(end.number), min(count, <int>END_SEEDS)
    for index in range(end.seed_count):
        end.positions[index] = first + starts[index if end.number & 1 else count - 1 - index]
        end.seeds[index] = seed_at(kmers, draft.bases.data, end.positions[index])
        prefetch(kmers.buckets + end.seeds[index].bucket)


cdef inline void add_partner(Draft draft, End* end, i64 seeded, i64 partner) noexcept nogil:
    """Note a position that may match the end's last base, unless it is that base or is listed.

    `seeded` is where the partner has the seed, which must be on the same strand.
    """
    cdef Strands strands = draft.strands()
    cdef int index
    if partner == end.contig.end - 1 or partner >= strands.count * (1 + (seeded >= strands.count)):
        return
    for index in range(end.partner_count):
        if end.partners[index] == partner:
            return
    end.partners[end.partner_count] = partner
    end.partner_count += 1
    prefetch_range(strands, partner - 3 * WORD_BASES, 3 * WORD_BASES)
    partner = min(partner, mirrored(strands, partner))
    prefetch(<u32*>draft.signposts.data + (partner >> SIGNPOST_SHIFT))


cdef inline void list_partners(Draft draft, Kmers kmers, End* end, bint use_avx2) noexcept nogil:
    cdef Strands strands = draft.strands()
    cdef const Bucket* bucket
    cdef i64 own, other
    cdef u32 entries
    cdef int index
    end.partner_count = 0
    for index in range(end.seed_count):
        bucket = kmers.buckets + end.seeds[index].bucket
        entries = entries_of(bucket, end.seeds[index].tag, use_avx2)
        while entries:
            own = end.positions[index]
            other = position_in(bucket, trailing_zeros(entries) >> 1, end.seeds[index].tag, strands)
            entries &= entries - 1
            if other < 0:
                continue
            if end.number & 1:
                own, other = mirrored(strands, own + K - 1), mirrored(strands, other + K - 1)
            add_partner(draft, end, other, other + end.contig.end - 1 - own)


cdef inline u32 end_ahead_of(Draft draft, i64 position) noexcept nogil:
    cdef bint reverse = position >= draft.base_count
    cdef i64 forward = mirrored(draft.strands(), position) if reverse else position
    cdef u32 contig = (<u32*>draft.signposts.data)[forward >> SIGNPOST_SHIFT]
    while (<i64*>draft.starts.data)[contig + 1] <= forward:
        contig += 1
    return 2 * contig + reverse


cdef inline bint is_doubtful(Draft draft, i64 position) noexcept nogil:
    return not base_at(draft.counters.data, min(position, mirrored(draft.strands(), position)))


cdef inline Overlap compared(
    Draft draft, i64 own, i64 other, int length, bint clips
) noexcept nogil:
    """Score the overlap of `length` bases from two positions. The other's first may be clipped."""
    cdef Strands strands = draft.strands()
    cdef int done = 0, score = 0, passed = 0, clipped = 0, here
    cdef u64 flags
    while done < length:
        flags = mismatch_flags(
            word_on(strands, own + done, own >= strands.count)
            ^ word_on(strands, other + done, other >= strands.count)
        )
        flags = among_first(flags, length - done)
        while flags:
            here = done + (trailing_zeros(flags) >> 1)
            flags &= flags - 1
            score, passed = score + here - passed, here + 1
            if is_doubtful(draft, own + here) or is_doubtful(draft, other + here):
                score -= DOUBTFUL_PENALTY
            else:
                score -= MISMATCH_PENALTY
            if clips and score < -CLIP_PENALTY and passed <= LONGEST_CLIP:
                score, clipped = -CLIP_PENALTY, passed
            elif score + length - passed <= 0:
                return Overlap(0, 0, 0, 0, 0)
        done += WORD_BASES
    return Overlap(0, 0, length - clipped, clipped, max(score + length - passed, 0))


cdef inline bint overlaps_with(
    Draft draft, const End* end, i64 partner, Rules rules, Overlap* found
) noexcept nogil:
    """Fill `found`; return whether the end runs into its partner's contig, or lies inside it."""
    cdef Strands strands = draft.strands()
    cdef i64 last = end.contig.end - 1, own_length = end.contig.end - end.contig.start
    # Most partners are copies of a repeat, and this spares finding their contig.
    if count_ones(mismatch_flags(
        word_on(strands, last - (K - 1), end.number & 1)
        ^ word_on(strands, partner - (K - 1), partner >= strands.count)
    ) & low_bits(2 * K)) > MOST_IN_LAST_WORD:
        return False
    cdef u32 ahead = end_ahead_of(draft, partner)
    cdef Interval other = draft.towards(ahead)
    cdef i64 length = min(partner + 1 - other.start, own_length)
    cdef bint is_inside = length == own_length
    if ahead >> 1 == end.number >> 1 or length < K or length > LONGEST_OVERLAP:
        return False
    if partner + 1 == other.end and not is_inside:
        return False
    # Of two that are the same, the later one goes.
    if is_inside and other.end - other.start == own_length and ahead > end.number:
        return False
    cdef Overlap overlap = compared(
        draft, last + 1 - length, partner + 1 - length, length, rules.clips and not is_inside
    )
    overlap.end, overlap.other = end.number, <u32>NO_END if is_inside else ahead ^ 1
    found[0] = overlap
    return overlap.score >= (2 * length // 3 if is_inside else rules.least_score)


cdef inline void search(Draft draft, Batch* batch, bint use_avx2) noexcept nogil:
    cdef End* end
    cdef int each, partner
    for each in range(batch.count):
        seed_end(draft, batch.kmers, batch.ends + each)
    for each in range(batch.count):
        list_partners(draft, batch.kmers, batch.ends + each, use_avx2)
    for each in range(batch.count):
        end = batch.ends + each
        for partner in range(end.partner_count):
            if overlaps_with(draft, end, end.partners[partner], batch.rules, batch.found):
                batch.found += 1


cdef avx2_kernel search_avx2(Draft draft, Batch* batch) noexcept nogil:
    search(draft, batch, True)


cdef portable_kernel search_portable(Draft draft, Batch* batch) noexcept nogil:
    search(draft, batch, False)


def find_overlaps(
    Draft draft, KmerIndex index, i64 first, i64 stop, int least_score, bint thorough
):
    """Find the overlaps of the ends of a range of contigs.

    Only if `thorough` are settled ends tried again, and may an end be clipped, as one with an
    adapter must.
    """
    cdef Buffer overlaps = Buffer()
    cdef Batch batch
    cdef i64 number = 2 * max(first, 0)
    batch.kmers, batch.rules = index.kmers, Rules(least_score, thorough)
    stop = 2 * min(stop, draft.contig_count)
    with nogil:
        while number < stop:
            batch.count = 0
            while number < stop and batch.count < BATCH:
                batch.ends[batch.count].number = number
                batch.count += thorough or not draft.settled.data[number]
                number += 1
            batch.found = <Overlap*>overlaps.room(BATCH * MOST_PARTNERS * sizeof(Overlap))
            if uses_avx2():
                search_avx2(draft, &batch)
            else:
                search_portable(draft, &batch)
            overlaps.size = <u8*>batch.found - overlaps.data
        overlaps.shrink()
    return overlaps
