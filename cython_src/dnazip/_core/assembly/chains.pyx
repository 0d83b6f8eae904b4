"""Link the ends of contigs greedily, best overlap first, and merge each chain into one contig."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load32, low_bits, prefetch, u8, u16, u32, u64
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
    """Append an interval of `source` to `target`; its first `overlap` bases vote on those there."""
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
    """The chains of contigs that their best overlaps link.

    It empties `overlaps`, the list of what `find_overlaps` gave.
    """

    cdef Draft draft
    cdef Buffer storage, states
    cdef Link* links  # for each end

    def __cinit__(self, Draft draft, list overlaps):
        cdef i64 end
        self.draft, self.storage, self.states = draft, Buffer(), Buffer()
        with nogil:
            self.storage.resize(2 * draft.contig_count * sizeof(Link))
            self.links = <Link*>self.storage.data
            for end in range(2 * draft.contig_count):
                self.links[end] = Link(NO_END, 0, 0)
            memset(self.states.extend(draft.contig_count), 3 * SETTLED, draft.contig_count)
        cdef Buffer ordered = self.sorted_by_score(overlaps)
        with nogil:
            self.link(<Overlap*>ordered.data, ordered.size // sizeof(Overlap))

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

    cdef int follow(self, u32 entry, Buffer entries) except -1 nogil:
        """List the ends by which a chain's contigs are entered, to its end or once round."""
        cdef u8* states = self.states.data
        cdef u32 first = entry
        while entry != NO_END:
            entries.append(&entry, sizeof(entry))
            states[entry >> 1] |= MERGED  # a thread that comes from the other end writes the same
            prefetch(<i64*>self.draft.starts.data + (entry >> 1))
            entry = self.links[entry ^ 1].other
            if entry == first:
                break
        return 0

    cdef inline void fetch(self, u32 entry) noexcept nogil:
        cdef i64 start = self.draft.towards(entry ^ 1).start
        prefetch_range(self.draft.strands(), start, 4 * WORD_BASES)
        prefetch_range(
            Strands(self.draft.counters.data, self.draft.base_count), start, 4 * WORD_BASES
        )

    cdef int merge(self, Buffer listed, Draft merged) except -1 nogil:
        """Add a contig to `merged` for each chain that `follow` has listed."""
        cdef const u32* entries = <u32*>listed.data
        cdef i64 index, count = listed.size // sizeof(u32), bases = 0, overlap = 0
        cdef u32 entry, first = NO_END
        cdef Interval interval
        for entry in entries[:count]:
            interval = self.draft.towards(entry)
            bases += interval.end - interval.start
        merged.make_room(bases)
        cdef i64 start = 0
        for index in range(count):
            self.fetch(entries[min(index + LOOK_AHEAD, count - 1)])
            entry, interval = entries[index], self.draft.towards(entries[index] ^ 1)
            if first == NO_END:
                first, start, overlap = entry, merged.base_count, 0
            interval.start += self.links[entry].clipped
            interval.end = max(interval.end - self.links[entry ^ 1].clipped, interval.start)
            overlap = min(overlap, merged.base_count - start)
            if interval.end - interval.start > overlap:
                lay(merged, self.draft, interval, overlap)
            overlap = self.links[entry ^ 1].overlap
            if self.links[entry ^ 1].other in (NO_END, first):
                if merged.base_count > start:
                    merged.end_contig(self.is_settled(entry ^ 1), self.is_settled(first))
                first = NO_END
        return merged.seal()

    def merged(self, i64 first, i64 stop):
        """A draft of the chains that have their lower end among these contigs.

        Any thread may ask.
        """
        cdef Draft merged = Draft()
        cdef Buffer entries = Buffer()
        cdef size_t before
        cdef u32 contig, entry
        with nogil:
            for contig in range(first, min(stop, self.draft.contig_count)):
                entry = 2 * contig + (self.links[2 * contig + 1].other == NO_END)
                if self.links[entry].other != NO_END or self.states.data[contig] & INSIDE_ANOTHER:
                    continue
                before = entries.size
                self.follow(entry, entries)
                if load32(entries.data + entries.size - sizeof(u32)) >> 1 < contig:
                    entries.size = before
            self.merge(entries, merged)
        return merged

    def rings(self):
        """A draft of the chains that have no end. Call it once all others are merged."""
        cdef Draft merged = Draft()
        cdef Buffer entries = Buffer()
        cdef u32 contig
        with nogil:
            for contig in range(self.draft.contig_count):
                if not self.states.data[contig] & (MERGED | INSIDE_ANOTHER):
                    self.follow(2 * contig + 1, entries)
            self.merge(entries, merged)
        return merged
