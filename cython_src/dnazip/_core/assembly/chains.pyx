"""Link the ends of contigs greedily, best overlap first, and merge each chain into one contig."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, low_bits, prefetch, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.strands cimport Strands, among_first, mirrored, prefetch_range, word_on
from dnazip._core.sequence.packed cimport (
    STRIDE_BASES, WORD_BASES, reverse_bases, word_at, write_stride,
)

from .draft cimport NO_END, Draft, Interval, Overlap
from .votes cimport merge_word

cdef enum:
    SCORES = 1024  # higher ones are alike
    LOOK_AHEAD = 16

cdef enum State:
    SETTLED = 1  # and shifted left for the reverse end
    INSIDE_ANOTHER = 4
    MERGED = 8


cdef struct Link:
    u32 other
    u16 overlap
    u16 clipped  # from this end


cdef inline u64 counters_on(Draft draft, i64 position, bint reverse) noexcept nogil:
    if reverse:
        position = mirrored(draft.strands(), position) - (WORD_BASES - 1)
        return reverse_bases(word_at(draft.counters.data, position))
    return word_at(draft.counters.data, position)


cdef void lay(Draft target, Draft source, Interval interval, i64 overlap) noexcept nogil:
    """Add these bases to the target, of which the first are votes on its last."""
    cdef bint reverse = interval.start >= source.base_count
    cdef i64 start = target.base_count - overlap, length = interval.end - interval.start, done = 0
    cdef u64 bases, counters, others, theirs, stride = low_bits(2 * STRIDE_BASES), kept
    while done < length:
        bases = word_on(source.strands(), interval.start + done, reverse)
        counters = counters_on(source, interval.start + done, reverse)
        if done < overlap:
            others, theirs = bases, counters & stride
            kept = among_first(~<u64>0, overlap - done)
            bases = word_at(target.bases.data, start + done) & kept | others & ~kept
            counters = word_at(target.counters.data, start + done) & kept
            merge_word(&bases, &counters, others, theirs)
        write_stride(target.bases.data, start + done, bases)
        write_stride(target.counters.data, start + done, counters)
        done += STRIDE_BASES
    target.base_count = start + length


@cython.final
cdef class Chains:
    cdef Draft draft
    cdef Buffer storage, states
    cdef Link* links  # for each end

    def __cinit__(self, Draft draft):
        cdef i64 end
        self.draft, self.storage, self.states = draft, Buffer(), Buffer()
        with nogil:
            self.storage.resize(2 * draft.contig_count * sizeof(Link))
            self.links = <Link*>self.storage.data
            for end in range(2 * draft.contig_count):
                self.links[end] = Link(NO_END, 0, 0)
            memset(self.states.extend(draft.contig_count), 3 * SETTLED, draft.contig_count)

    cdef void note(self, Buffer found, i64* counts) noexcept nogil:
        cdef u8* states = self.states.data
        cdef Overlap overlap
        for overlap in (<Overlap*>found.data)[:found.size // sizeof(Overlap)]:
            if overlap.other == NO_END:
                states[overlap.end >> 1] |= INSIDE_ANOTHER
                continue
            states[overlap.end >> 1] &= ~(SETTLED << (overlap.end & 1))
            states[overlap.other >> 1] &= ~(SETTLED << (overlap.other & 1))
            counts[min(<int>overlap.score, SCORES - 1)] += 1

    cdef Buffer sorted_by_score(self, list overlaps):
        cdef i64 places[SCORES]
        cdef Buffer found, ordered = Buffer()
        cdef Overlap overlap
        cdef i64 total = 0
        cdef int score
        memset(places, 0, sizeof(places))
        for found in overlaps:
            with nogil:
                self.note(found, places)
        for score in reversed(range(SCORES)):
            places[score], total = total, total + places[score]
        ordered.resize(total * sizeof(Overlap))
        overlaps.reverse()
        while overlaps:
            found = overlaps.pop()
            with nogil:
                for overlap in (<Overlap*>found.data)[:found.size // sizeof(Overlap)]:
                    if overlap.other != NO_END:
                        score = min(<int>overlap.score, SCORES - 1)
                        (<Overlap*>ordered.data)[places[score]] = overlap
                        places[score] += 1
        return ordered

    cdef void link(self, const Overlap* overlaps, i64 count) noexcept nogil:
        cdef const u8* states = self.states.data
        cdef Overlap overlap
        cdef i64 index
        for index in range(count):
            overlap = overlaps[min(index + LOOK_AHEAD, count - 1)]
            prefetch(self.links + overlap.end)
            prefetch(self.links + overlap.other)
            overlap = overlaps[index]
            if self.links[overlap.end].other != NO_END or self.links[overlap.other].other != NO_END:
                continue
            if not (states[overlap.end >> 1] | states[overlap.other >> 1]) & INSIDE_ANOTHER:
                self.links[overlap.end] = Link(overlap.other, overlap.length, 0)
                self.links[overlap.other] = Link(overlap.end, overlap.length, overlap.clipped)

    cdef inline bint is_settled(self, u32 end) noexcept nogil:
        return self.states.data[end >> 1] >> (end & 1) & SETTLED

    cdef inline void fetch(self, u32 end) noexcept nogil:
        """The contig that is entered by this end, and the place of the one after it."""
        cdef Interval interval = self.draft.towards(end ^ 1)
        cdef u32 following = self.links[end ^ 1].other
        prefetch_range(self.draft.strands(), interval.start, 4 * WORD_BASES)
        prefetch_range(
            Strands(self.draft.counters.data, self.draft.base_count), interval.start, 4 * WORD_BASES
        )
        if following != NO_END:
            prefetch(self.links + (following ^ 1))
            prefetch(<i64*>self.draft.starts.data + (following >> 1))

    cdef int merge_from(self, u32 first, Draft merged) except -1 nogil:
        """The chain that is entered by this end, up to its other end or once round."""
        cdef u8* states = self.states.data
        cdef u32 entry = first, last = first
        cdef i64 start = merged.base_count, overlap = 0
        cdef Interval interval
        while entry != NO_END and not states[entry >> 1] & MERGED:
            states[entry >> 1] |= MERGED
            last, interval = entry ^ 1, self.draft.towards(entry ^ 1)
            if self.links[last].other != NO_END:
                self.fetch(self.links[last].other)
            interval.start += self.links[entry].clipped
            interval.end = max(interval.end - self.links[last].clipped, interval.start)
            overlap = min(overlap, merged.base_count - start)
            if interval.end - interval.start > overlap:
                lay(merged, self.draft, interval, overlap)
            entry, overlap = self.links[last].other, self.links[last].overlap
        if merged.base_count > start:
            merged.end_contig(self.is_settled(last), self.is_settled(first))
        return 0

    cdef int merge_all(self, Draft merged) except -1 nogil:
        cdef u32 contig
        cdef int cycles
        for cycles in range(2):
            for contig in range(self.draft.contig_count):
                if self.states.data[contig] & (MERGED | INSIDE_ANOTHER):
                    continue
                if cycles or self.links[2 * contig + 1].other == NO_END:
                    self.merge_from(2 * contig + 1, merged)
                elif self.links[2 * contig].other == NO_END:
                    self.merge_from(2 * contig, merged)
        return merged.seal()


def joined(Draft draft, list overlaps, i64 spare_bases):
    """A new draft, with room to grow. It empties the list of what `find_overlaps` gave."""
    cdef Chains chains = Chains(draft)
    cdef Buffer ordered = chains.sorted_by_score(overlaps)
    cdef Draft merged = Draft()
    with nogil:
        chains.link(<Overlap*>ordered.data, ordered.size // sizeof(Overlap))
    ordered = None
    with nogil:
        merged.make_room(draft.base_count + spare_bases)
        chains.merge_all(merged)
    return merged
