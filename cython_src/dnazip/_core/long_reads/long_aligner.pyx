"""Cover each read with alignments, the best chain of seeds first.

At first only **faithful** alignments are taken: long ones, with no more edits than the qualities
explain. Any other is with another copy of a repeat, and must not keep the true copy out.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memmove

from dnazip._core.base.bits cimport i32, i64, store64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.mapping.kmer_index cimport K, KmerIndex
from dnazip._core.mapping.strands cimport Strands, word_on
from dnazip._core.sequence.packed cimport WORD_BASES
from dnazip._core.sequence.read_table cimport Read
from dnazip._core.sequence.window cimport Span

from .chaining cimport NO_HIT, Chain, Chainer, Hit, chain_seeds
from .edits cimport Match
from .rated_reads cimport RATE_SHIFT, RatedReads
from .waves cimport Ray, Reach, Workspace, extend, open_workspace, trace_back

cdef enum:
    LEAST_PENALTY = 6  # with less, there could be more events than a reader takes
    LEAST_SCORE = 64  # which pays for a pointer
    FAITHFUL_LENGTH = 1000  # unless there is little more room
    VARIANT_RATE = 260  # 0.4%, for what two haplotypes differ in
    LONE_SEED_EFFORT = 100


cdef struct Interval:
    i32 start
    i32 end


cdef inline i32 shortest_faithful(Interval room) noexcept nogil:
    return min(<i32>FAITHFUL_LENGTH, (room.end - room.start) // 4 * 3)


cdef inline void reverse_bytes(u8* first, u8* end) noexcept nogil:
    cdef i64 index, count = end - first
    for index in range(count // 2):
        first[index], first[count - 1 - index] = first[count - 1 - index], first[index]


cdef int by_falling_score(const void* one, const void* other) noexcept nogil:
    cdef Chain first = (<const Chain*>one)[0], second = (<const Chain*>other)[0]
    return second.score - first.score or first.last_hit - second.last_hit


cdef inline Reach extend_either_way(
    Workspace* space, Ray query, Ray target, bint backward
) noexcept nogil:
    """Call `extend` with a constant direction, so that each is compiled on its own."""
    return extend(space, query, target, True) if backward else extend(space, query, target, False)


cdef avx2_kernel extend_avx2(
    Workspace* space, Ray query, Ray target, bint backward, Reach* reach
) noexcept nogil:
    reach[0] = extend_either_way(space, query, target, backward)


cdef portable_kernel extend_portable(
    Workspace* space, Ray query, Ray target, bint backward, Reach* reach
) noexcept nogil:
    reach[0] = extend_either_way(space, query, target, backward)


@cython.final
cdef class Matches:
    def __cinit__(self):
        self.matches, self.kinds = Buffer(), Buffer()


@cython.final
cdef class LongAligner:
    """Align long reads to a target. The arguments are those of `long_reads.Search`."""

    cdef Matches found
    cdef Buffer hits, chains, storage, reversed_bases
    cdef Chainer chainer
    cdef Workspace space
    cdef Strands reads
    cdef int effort, least_seeded
    cdef u32 target_rate
    cdef bint only_faithful
    # Of the present read.
    cdef i64 origin
    cdef i32 length
    cdef i64 most_rate
    cdef size_t first_match

    def __cinit__(
        self, int sampling_bits, int penalty, int least_seeded, int effort, u32 target_rate,
        bint only_faithful,
    ):
        if penalty < LEAST_PENALTY:
            raise ValueError("an edit must cost more")
        self.found, self.hits, self.chains = Matches(), Buffer(), Buffer()
        self.storage, self.reversed_bases = Buffer(), Buffer()
        open_workspace(&self.space, self.storage, penalty)
        self.chainer.sampling_bits, self.least_seeded = sampling_bits, least_seeded
        self.effort, self.target_rate, self.only_faithful = effort, target_rate, only_faithful

    cdef inline Match* place_of(self, i32 base, Interval* room) noexcept nogil:
        """Where a match of this base would go, and the bases that it may take."""
        cdef Match* first = <Match*>self.found.matches.data + self.first_match
        cdef Match* end = <Match*>(self.found.matches.data + self.found.matches.size)
        cdef Match* low = first
        cdef Match* high = end
        cdef Match* middle
        while low < high:
            middle = low + (high - low) // 2
            if middle.start <= self.origin + base:
                low = middle + 1
            else:
                high = middle
        room.start = (low - 1).end - self.origin if low > first else 0
        room.end = low.start - self.origin if low < end else self.length
        return low

    cdef inline int reverse_read(self) except -1 nogil:
        cdef i64 word, words = self.length // WORD_BASES + 1
        cdef i64 start = 2 * self.reads.count - self.origin - self.length
        if not self.reversed_bases.size:
            self.reversed_bases.resize(8 * words)
            for word in range(words):
                store64(
                    self.reversed_bases.data + 8 * word,
                    word_on(self.reads, start + WORD_BASES * word, True),
                )
        return 0

    cdef inline Reach reach(self, Ray query, Ray target, bint backward) noexcept nogil:
        cdef Reach reach
        if uses_avx2():
            extend_avx2(&self.space, query, target, backward, &reach)
        else:
            extend_portable(&self.space, query, target, backward, &reach)
        return reach

    cdef inline int extend_hit(self, Hit hit, Interval room, Match* match) except -1 nogil:
        """Extend a hit both ways within `room`, fill `match`, and return its score.

        The waves see the target's forward strand, and the read to suit it.
        """
        cdef Strands target = self.chainer.target
        cdef i64 position = hit.diagonal + hit.centre
        cdef bint reverse = position >= target.count
        cdef Ray query = Ray(self.reads.bases, self.origin + hit.centre, 0)
        cdef i32 before = hit.centre - room.start, after = room.end - hit.centre
        if reverse:
            self.reverse_read()
            query = Ray(self.reversed_bases.data, self.length - hit.centre, 0)
            before, after, position = after, before, 2 * target.count - position
        query.length = before
        cdef Reach left = self.reach(query, Ray(target.bases, position, position), True)
        trace_back(&self.space, left, self.found.kinds.room(left.edits), 1)
        self.found.kinds.size += left.edits
        query.length = after
        cdef Reach right = self.reach(
            query, Ray(target.bases, position, target.count - position), False
        )
        cdef u8* end = self.found.kinds.extend(right.edits) + right.edits
        trace_back(&self.space, right, end - 1, -1)
        match.edits, match.span = left.edits + right.edits, left.target + right.target
        match.first_edit = self.found.kinds.size - match.edits
        if reverse:
            left, right = right, left
            reverse_bytes(end - match.edits, end)
        match.position = hit.diagonal + hit.centre - left.target
        match.start = self.origin + hit.centre - left.query
        match.end = self.origin + hit.centre + right.query
        return left.score + right.score

    cdef inline bint is_faithful(self, const Match* match, Interval room) noexcept nogil:
        cdef i64 length = match.end - match.start
        return length >= shortest_faithful(room) and (
            match.edits <= 2 + (length * self.most_rate >> RATE_SHIFT)
        )

    cdef inline int follow_chain(self, Chain chain, bint faithful) except -1 nogil:
        """Extend a chain's seeds from last to first, skipping those that an earlier try covered."""
        cdef i32 index = chain.last_hit, tried_from = self.length
        cdef Interval room
        cdef Match match
        cdef Match* place
        cdef size_t offset
        cdef Hit hit
        while index != NO_HIT and self.space.work > 0:
            hit = self.chainer.hits[index]
            index = hit.previous
            if hit.centre >= tried_from:
                continue
            offset = <u8*>self.place_of(hit.centre, &room) - self.found.matches.data
            if hit.centre < room.start or room.end - room.start < LEAST_SCORE // 2:
                continue
            if faithful and chain.score * 100 < self.least_seeded * shortest_faithful(room):
                continue
            if self.extend_hit(hit, room, &match) < LEAST_SCORE or (
                faithful and not self.is_faithful(&match, room)
            ):
                self.found.kinds.size = match.first_edit
            else:
                self.found.matches.extend(sizeof(Match))
                place = <Match*>(self.found.matches.data + offset)
                memmove(place + 1, place, self.found.matches.size - sizeof(Match) - offset)
                place[0] = match
            tried_from = min(<i32>(match.start - self.origin), hit.centre)
        return 0

    cdef inline int align_read(self, u32 rate, bint use_avx2) except -1 nogil:
        cdef Chainer* chainer = &self.chainer
        chain_seeds(
            chainer, self.hits, self.chains, self.reads.bases, self.origin, self.length, use_avx2
        )
        cdef Chain* chains = chainer.chains
        cdef i32 index, several = 0
        for index in range(chainer.chain_count):
            if chains[index].score > K:
                chains[index], chains[several] = chains[several], chains[index]
                several += 1
        if several:
            qsort(chains, several, sizeof(Chain), by_falling_score)
        self.first_match = self.found.matches.size // sizeof(Match)
        self.most_rate = 2 * (rate + self.target_rate) + VARIANT_RATE  # qualities may flatter
        self.reversed_bases.size = 0
        self.space.work = <i64>self.effort * (self.length + FAITHFUL_LENGTH) // 2
        for index in range(several):
            self.follow_chain(chains[index], True)
        if self.only_faithful:
            return 0
        self.space.work = max(self.space.work, <i64>self.effort * self.length // 4)
        for index in range(chainer.chain_count if self.effort >= LONE_SEED_EFFORT else several):
            self.follow_chain(chains[index], False)
        return 0

    def align(
        self, Span target, KmerIndex index, RatedReads reads, i64 first_letter, i64 stop_letter
    ):
        """Align the reads that start in this range of the letters. An aligner serves once."""
        cdef Matches found = self.found
        cdef const Read* table = reads.packed.table.reads()
        cdef i64 read
        self.chainer.target, self.chainer.kmers = Strands(target.bases, target.count), index.kmers
        self.chainer.sampling_bits = max(index.kmers.sampling_bits, self.chainer.sampling_bits)
        self.reads = Strands(reads.packed.bases.data, reads.packed.table.letters)
        with nogil:
            for read in range(reads.packed.table.count):
                self.length = table[read].letters
                if self.origin < first_letter:
                    found.first_read, found.first_letter = read + 1, self.origin + self.length
                elif self.origin >= stop_letter:
                    break
                elif uses_avx2():
                    align_avx2(self, (<u32*>reads.rates.data)[read])
                else:
                    align_portable(self, (<u32*>reads.rates.data)[read])
                self.origin += self.length
                found.stop_read = read + 1
        return found


cdef avx2_kernel align_avx2(LongAligner aligner, u32 rate) except * nogil:
    aligner.align_read(rate, True)


cdef portable_kernel align_portable(LongAligner aligner, u32 rate) except * nogil:
    aligner.align_read(rate, False)
