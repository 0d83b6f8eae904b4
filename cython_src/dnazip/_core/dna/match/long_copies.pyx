"""Cover a block with long, nearly exact copies, at a cost that follows their differences.

A genome among its relatives is a mosaic of them. Each track is a diagonal that the cheapest cover
may be on, and runs ahead to its next mismatch a word at a time. Only where the cheapest track has
one are others tried: an indel, the diagonals that it came from, and those of the next few seeds.

    target   ACGTTGCAAGCTAGGCTTACGGATCCATGA
    track 1  ACGTTGCAAGCTAGGaTTAtGGAgCCtTGA     is the cheapest, and has a mismatch at 15
    track 2                 CTTACGGATCCATGA     starts there, and soon makes up for its pointer

This is Viterbi's algorithm with a step for each mismatch, not for each base. Prices are in bits.
"""

cimport cython

from dnazip._core.base.bits cimport fold_sign, i32, i64, prefetch, top_bit, u8, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.dna.script.script cimport is_indel
from dnazip._core.sequence.diagonals cimport (
    Extent, Segment, difference_at, extent_of, next_mismatch, source_position,
)
from dnazip._core.sequence.packed cimport WORD_BASES, count_mismatches
from dnazip._core.sequence.window cimport Span

from .extension cimport Extender, Landing, allow_indels, find_landing
from .seed_index cimport Hit, candidate_diagonal, hit_after

cdef enum:
    MOST_TRACKS = 24
    MOST_CANDIDATES = 256
    PLACE_BITS = 10
    REMEMBERED_STEPS = 8
    NEAR_SHIFT = 1 << 16
    LONGEST_PROBED_INDEL = 12
    SHORTEST_PATH = 128
    BRANCH_SPACING = 32  # nearer mismatches would find the same candidates again
    NONE = -1
    # Mismatches in a word: the most that start a track, and the fewest that end one.
    FAITHFUL = 4
    LOST = 11
    # An event also pays for the length of the gap before it.
    EVENT_PRICE = 5
    DEAREST_GAP = 11
    INDEL_PRICE = 5
    POINTER_PRICE = 6
    HOPELESS = 40  # so far behind the cheapest, a track could as well be entered again


cdef struct Step:
    # A finished segment of a path.
    Segment segment
    i32 earlier


cdef struct Path:
    # The cheapest cover so far, from which new tracks go on.
    i32 step
    i32 price
    i64 end
    i64 diagonals[REMEMBERED_STEPS]  # from the latest back
    int remembered


cdef struct Track:
    Segment segment  # which ends at its next mismatch, or where it runs out of room
    i32 earlier  # the step before it
    i32 latest_event
    i32 limit
    i32 price  # of all before its next mismatch


@cython.final
@cython.internal
cdef class Follower:
    cdef Extender extender
    cdef const u8* bases
    cdef const Hit* hit  # the first whose seed may still lie ahead
    cdef const Hit* hits_end
    cdef int seeds_ahead
    cdef Track tracks[MOST_TRACKS]
    cdef int count
    cdef Buffer steps, copies
    cdef i64 covered
    cdef Path path
    cdef const Hit* listed_hit
    cdef i64 candidates[MOST_CANDIDATES]
    cdef int candidate_count
    cdef u8 places[1 << PLACE_BITS]  # among the candidates, by the hash of a diagonal

    def __cinit__(self, Span span, Buffer hits, int seeds_ahead):
        self.bases = self.extender.block.bases = span.bases
        self.extender.block.count, self.extender.block.reach = span.count, span.reach
        allow_indels(&self.extender, LONGEST_PROBED_INDEL)
        self.hit, self.hits_end = <Hit*>hits.data, <Hit*>(hits.data + hits.size)
        self.seeds_ahead = seeds_ahead
        self.steps, self.copies = Buffer(), Buffer()

    cdef inline Extent extent(self, i64 diagonal) noexcept nogil:
        return extent_of(diagonal, self.extender.block.reach, self.extender.block.count)

    cdef inline const Step* step(self, i32 number) noexcept nogil:
        return <Step*>self.steps.data + number

    cdef inline i32 add_step(self, const Track* track) except -1 nogil:
        (<Step*>self.steps.extend(sizeof(Step)))[0] = Step(track.segment, track.earlier)
        return self.steps.size // sizeof(Step) - 1

    cdef inline void go_on_from(self, i32 step, i32 price) noexcept nogil:
        cdef Path* path = &self.path
        path.step, path.price, path.remembered = step, price, 0
        path.end = self.step(step).segment.end if step != NONE else 0
        while step != NONE and path.remembered < REMEMBERED_STEPS:
            path.diagonals[path.remembered] = self.step(step).segment.diagonal
            step, path.remembered = self.step(step).earlier, path.remembered + 1

    cdef inline int pointer_price(self, i64 position, i64 diagonal) noexcept nogil:
        """Estimate the bits of a pointer from the path, in the form that the script would use."""
        cdef i64 shift = diagonal - self.path.diagonals[0]
        if self.path.remembered and is_indel(position - self.path.end, shift):
            return INDEL_PRICE + 2 * top_bit(fold_sign(shift)) + 2 * max(-shift, 0)
        cdef int bits = top_bit(position - source_position(position + diagonal) | 1) + 2, age
        for age in range(self.path.remembered):
            shift = diagonal - self.path.diagonals[age]
            if -NEAR_SHIFT < shift < NEAR_SHIFT:
                bits = min(bits, top_bit(fold_sign(shift) + 1) + 2 * top_bit(2 * age + 2))
        return POINTER_PRICE + bits

    cdef inline void start_track(self, i64 position, i64 diagonal) noexcept nogil:
        cdef i64 limit = self.extent(diagonal).end
        self.tracks[self.count] = Track(
            Segment(position, next_mismatch(self.bases, position, diagonal, limit), diagonal),
            self.path.step, position, limit,
            self.path.price + self.pointer_price(position, diagonal),
        )
        self.count += 1

    cdef inline void offer(self, i64 position, i64 diagonal) noexcept nogil:
        """Start a track there, unless it starts badly or there is a cheaper way onto it."""
        cdef i32 price
        cdef Extent extent = self.extent(diagonal)
        if self.count == MOST_TRACKS or not extent.start <= position < extent.end:
            return
        cdef u64 difference = difference_at(self.bases, position, diagonal)
        if (difference & 3 != 0) | (count_mismatches(difference) > FAITHFUL):
            return
        cdef Track* track = self.tracks
        while track < self.tracks + self.count and track.segment.diagonal != diagonal:
            track += 1
        if track == self.tracks + self.count:
            self.start_track(position, diagonal)
        elif track.price > self.path.price + POINTER_PRICE and position < track.segment.end:
            price = self.path.price + self.pointer_price(position, diagonal)
            if price < track.price:
                track.segment.start = track.latest_event = position
                track.earlier, track.price = self.path.step, price

    cdef inline void list_candidates(self, i64 position) noexcept nogil:
        """List the distinct diagonals of the next `seeds_ahead` seeds."""
        while self.hit < self.hits_end and self.hit.position + WORD_BASES <= position:
            self.hit = hit_after(self.hit)
        if self.hit == self.listed_hit:
            return
        cdef const Hit* hit = self.hit
        cdef int seeds = 0, count = 0, index, place
        cdef i64 diagonal
        cdef bint is_new
        cdef u8* slot
        while hit < self.hits_end and seeds < self.seeds_ahead:
            for index in range(min(hit.forward + hit.reverse, MOST_CANDIDATES - count)):
                diagonal = candidate_diagonal(hit, index)
                slot = &self.places[<u64>diagonal * 0x9E3779B97F4A7C15ULL >> 64 - PLACE_BITS]
                # Written to compile without branches, which would be hard to predict.
                place = slot[0]
                is_new = (place >= count) | (self.candidates[place] != diagonal)
                self.candidates[count], slot[0] = diagonal, place + (count - place) * is_new
                count += is_new
            hit, seeds = hit_after(hit), seeds + 1
        for diagonal in self.candidates[:count]:
            prefetch(self.bases + (source_position(position + diagonal) >> 2))
        self.listed_hit, self.candidate_count = self.hit, count

    cdef inline void branch(self, i64 position) noexcept nogil:
        """Offer the ways on from the path."""
        cdef bint ends_here = self.path.remembered and self.path.end == position
        cdef bint is_insertion
        cdef i64 diagonal, shift
        self.list_candidates(position)
        for diagonal in self.path.diagonals[ends_here:self.path.remembered]:
            self.offer(position, diagonal)
        for diagonal in self.candidates[:self.candidate_count]:
            shift = diagonal - self.path.diagonals[0]
            is_insertion = ends_here and is_indel(-shift, shift)
            self.offer(position - shift * is_insertion, diagonal)

    cdef inline int first_to_stop(self, i32* least_price) noexcept nogil:
        """The track that stops first, or the cheapest of several.

        Also set the least price of all.
        """
        cdef int index, first = 0
        cdef i64 key, least_key = <i64>1 << 62
        least_price[0] = self.tracks[0].price
        for index in range(self.count):
            least_price[0] = min(least_price[0], self.tracks[index].price)
            key = (<i64>self.tracks[index].segment.end << 32) + self.tracks[index].price
            if key < least_key:
                first, least_key = index, key
        return first

    cdef inline i32 follow(self) except -2 nogil:
        """Advance the tracks until all are lost.

        Return the last step of the path that saves most.
        """
        cdef Track track
        cdef Landing landing
        cdef int first, mismatches
        cdef bint leads
        cdef i32 least, step = NONE, last = NONE
        cdef i64 branched = -BRANCH_SPACING, position, saving, most = -(<i64>1 << 40)
        while self.count:
            first = self.first_to_stop(&least)
            track, position = self.tracks[first], self.tracks[first].segment.end
            self.count -= 1
            self.tracks[first] = self.tracks[self.count]
            mismatches = WORD_BASES
            if position < track.limit:
                mismatches = count_mismatches(
                    difference_at(self.bases, position, track.segment.diagonal)
                )
            leads = track.price == least
            track.price += EVENT_PRICE
            track.price += min(top_bit(position - track.latest_event + 1), DEAREST_GAP)
            saving = position - track.price  # the finer search would take about a bit a base
            if leads or mismatches >= LOST and saving > most:
                step = self.add_step(&track)
                if saving > most:
                    last, most = step, saving
            if mismatches < LOST and track.price < least + HOPELESS:
                track.latest_event = position + 1
                track.segment.end = next_mismatch(
                    self.bases, position + 1, track.segment.diagonal, track.limit
                )
                self.tracks[self.count] = track
                self.count += 1
            if leads and (position - branched >= BRANCH_SPACING or mismatches > FAITHFUL):
                branched = position
                self.go_on_from(step, track.price)
                if mismatches > FAITHFUL and position + WORD_BASES < track.limit:
                    landing = find_landing(&self.extender, position, track.segment.diagonal, 1)
                    if landing.price and landing.diagonal != track.segment.diagonal:
                        self.offer(landing.position, landing.diagonal)
                self.branch(position)
        return last

    cdef inline i64 start_along(self, i64 position, i64 diagonal) noexcept nogil:
        """Where a copy through a seed starts: as far back as its words are faithful.

        A false seed gives its own end.
        """
        cdef Extent extent = self.extent(diagonal)
        cdef i64 lowest = max(extent.start, self.covered), start = position
        cdef i64 end = position + WORD_BASES
        cdef u64 difference
        if position < extent.start or end > extent.end:
            return end
        if difference_at(self.bases, position, diagonal):
            return end
        while position > lowest:
            position -= WORD_BASES
            difference = difference_at(self.bases, position, diagonal)
            start = position + (top_bit(difference) // 2 + 1 if difference else 0)
            if count_mismatches(difference) > FAITHFUL:
                break
        start = max(start, lowest)
        while start < end and difference_at(self.bases, start, diagonal) & 3:
            start += 1
        return start

    cdef inline int choose(self, i32 last, i32 chosen) except -1 nogil:
        """Append to `copies` the segments of the path from after step `chosen` to step `last`."""
        cdef i32 step = last, count = 0
        while step != chosen:
            step, count = self.step(step).earlier, count + 1
        cdef Segment* segment = <Segment*>self.copies.extend(count * sizeof(Segment)) + count
        while last != chosen:
            segment -= 1
            segment[0], last = self.step(last).segment, self.step(last).earlier
        return 0

    cdef inline int cover(self) except -1 nogil:
        cdef i32 chosen = NONE, last
        cdef i64 start, earliest, diagonal, best = 0
        cdef int index
        cdef const Hit* hit
        while self.hit < self.hits_end:
            hit, earliest = self.hit, self.hit.position + WORD_BASES
            for index in range(hit.forward + hit.reverse):
                diagonal = candidate_diagonal(hit, index)
                start = self.start_along(hit.position, diagonal)
                if start < earliest:
                    earliest, best = start, diagonal
            if earliest < hit.position + WORD_BASES:
                self.go_on_from(chosen, 0)
                self.start_track(earliest, best)
                self.branch(earliest)
                last = self.follow()
                if self.step(last).segment.end - earliest >= SHORTEST_PATH:
                    self.choose(last, chosen)
                    chosen, self.covered = last, self.step(last).segment.end
            self.hit = max(self.hit, hit_after(hit))
        return 0


cdef avx2_kernel cover_avx2(Follower follower) except * nogil:
    follower.cover()


cdef portable_kernel cover_portable(Follower follower) except * nogil:
    follower.cover()


def find_long_copies(Span span, Buffer hits, int seeds_ahead):
    """Find long copies from the hits of exact seeds, as segments in order that do not overlap."""
    cdef Follower follower = Follower(span, hits, seeds_ahead)
    with nogil:
        if uses_avx2():
            cover_avx2(follower)
        else:
            cover_portable(follower)
    return follower.copies
