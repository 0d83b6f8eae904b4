"""Sort aligned reads into those that the draft has, which vote, and those that add to it."""

cimport cython

from dnazip._core.base.bits cimport (
    count_ones, i64, low_bits, magnitude, trailing_zeros, u8, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.mapping.strands cimport Copy, Strands, among_first, mirrored, prefetch_range
from dnazip._core.sequence.packed cimport (
    WORD_BASES, copy_bases, mismatch_flags, packed_size, reverse_bases, reverse_complement, word_at,
)
from dnazip._core.sequence.window cimport Span

from .votes cimport Ballot

cdef enum:
    LONGEST_READ = 1024
    LONGEST_INDEL = 32
    # A read lies inside a contig unless more of its confident bases than these say otherwise.
    MOST_UNCOVERED = 8
    FREE_MISMATCHES = 2
    BASES_PER_MISMATCH = 64
    # An end is trimmed while half of its outermost bases are doubtful.
    TRIMMED_BASES = 8
    LOOK_AHEAD = 16


cdef struct Source:
    Strands draft
    const u8* bases
    const u8* confident
    i64 origin  # of the present read


cdef inline int count_confident(const Source* source, i64 start, i64 end) noexcept nogil:
    cdef int count = 0
    cdef u64 flags
    while start < end:
        flags = word_at(source.confident, source.origin + start)
        count += count_ones(among_first(flags, end - start))
        start += WORD_BASES
    return count


cdef inline bint is_doubtful(const Source* source, i64 start) noexcept nogil:
    return 2 * count_confident(source, start, start + TRIMMED_BASES) <= TRIMMED_BASES


cdef int cast_votes(Recruits recruits, const Source* source, Copy copy) except -1 nogil:
    """Add a copy's ballots and corrections, and return how many confident bases differ."""
    cdef Strands draft = source.draft
    cdef bint reverse = copy.diagonal + copy.start >= draft.count
    cdef i64 start = copy.diagonal + copy.start, end = copy.diagonal + copy.end, position, offset
    cdef u64 bases, confident, differing
    cdef int count = 0, bit
    if reverse:
        start, end = mirrored(draft, end - 1), mirrored(draft, start - 1)
    position = start & -WORD_BASES
    while position < end:
        offset = mirrored(draft, position + WORD_BASES - 1) if reverse else position
        offset += source.origin - copy.diagonal
        bases, confident = word_at(source.bases, offset), word_at(source.confident, offset)
        if reverse:
            bases, confident = reverse_complement(bases), reverse_bases(confident)
        if position < start:
            confident &= ~low_bits(2 * (start - position))
        confident = among_first(confident, end - position)
        differing = mismatch_flags(bases ^ word_at(draft.bases, position)) & confident
        (<Ballot*>recruits.ballots.extend(sizeof(Ballot)))[0] = Ballot(
            position // WORD_BASES, confident ^ 3 * differing
        )
        while differing:
            bit = trailing_zeros(differing)
            differing &= differing - 1
            (<u64*>recruits.corrections.extend(sizeof(u64)))[0] = (
                (position + bit // 2) << 2 | bases >> bit & 3
            )
            count += 1
        position += WORD_BASES
    return count


cdef bint votes_if_inside(
    Recruits recruits, const Source* source, const Copy* copies, int count, int length
) except -1 nogil:
    """Cast a read's votes if it lies inside a contig, and return whether it does."""
    cdef size_t ballots = recruits.ballots.size, corrections = recruits.corrections.size
    cdef int index, uncovered = 0, mismatches = 0
    cdef u32 covered_until = 0
    for index in range(count):
        if magnitude(copies[index].diagonal - copies[0].diagonal) > LONGEST_INDEL:
            return False
        uncovered += count_confident(source, covered_until, copies[index].start)
        covered_until = copies[index].end
    if not count or uncovered + count_confident(source, covered_until, length) > MOST_UNCOVERED:
        return False
    for index in range(count):
        mismatches += cast_votes(recruits, source, copies[index])
    if mismatches <= FREE_MISMATCHES + length // BASES_PER_MISMATCH:
        return True
    recruits.ballots.size, recruits.corrections.size = ballots, corrections
    return False


cdef int keep(Recruits recruits, const Source* source, int end, int shortest) except -1 nogil:
    """Add a read to the new ones, less its doubtful ends, unless that leaves under `shortest`."""
    cdef int start = 0
    while end - start >= shortest and is_doubtful(source, start):
        start += TRIMMED_BASES // 2
    while end - start >= shortest and is_doubtful(source, end - TRIMMED_BASES):
        end -= TRIMMED_BASES // 2
    if end - start < shortest:
        return 0
    cdef i64 filled = recruits.new_bases, origin = source.origin + start
    recruits.new_bases += end - start
    recruits.bases.extend(packed_size(recruits.new_bases) - recruits.bases.size)
    recruits.counters.extend(packed_size(recruits.new_bases) - recruits.counters.size)
    copy_bases(recruits.bases.data, filled, source.bases, origin, end - start)
    copy_bases(recruits.counters.data, filled, source.confident, origin, end - start)
    (<u32*>recruits.lengths.extend(sizeof(u32)))[0] = end - start
    return 0


@cython.final
cdef class Recruits:
    """A block's votes on the draft, and its reads that the draft lacks.

    `copies` are the reads' alignments to the draft. Reads under `shortest` are left out.
    """

    def __cinit__(self, Span draft, PackedReads reads, Buffer copies, int shortest):
        self.ballots, self.corrections, self.lengths = Buffer(), Buffer(), Buffer()
        self.bases, self.counters = Buffer(), Buffer()
        cdef Source source = Source(
            Strands(draft.bases, draft.count), reads.bases.data, reads.confident.data, 0
        )
        cdef const Copy* copy = <Copy*>copies.data
        cdef const Copy* end = <Copy*>(copies.data + copies.size)
        cdef u32 read, length
        cdef int count
        shortest = max(shortest, <int>TRIMMED_BASES)
        with nogil:
            for read in range(reads.table.count):
                length, count = reads.table.reads()[read].letters, 0
                while copy + count < end and copy[count].read == read:
                    count += 1
                if copy + LOOK_AHEAD < end:
                    prefetch_range(source.draft, copy[LOOK_AHEAD].diagonal, length)
                if length > LONGEST_READ:
                    pass
                elif votes_if_inside(self, &source, copy, count, length):
                    self.known_bases += length
                else:
                    keep(self, &source, length, shortest)
                copy += count
                source.origin += length
            self.bases.shrink()
            self.counters.shrink()
            self.corrections.shrink()
            self.lengths.shrink()
