"""Add reads and their votes to the draft, and take from it the contigs that are worth storing."""

cimport cython

from dnazip._core.base.bits cimport count_ones, i64, prefetch, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.strands cimport among_first
from dnazip._core.sequence.packed cimport (
    WORD_BASES, base_at, clear_after, copy_bases, low_of_each_base, packed_size, set_base, word_at,
)
from dnazip._core.sequence.window cimport Span

from .recruitment cimport Recruits
from .votes cimport Ballot, after_ballot

cdef enum:
    LOOK_AHEAD = 32
    # A contig is kept if so many of its bases, and one in so many, were seen again.
    FEWEST_CONFIRMED = 24
    BASES_PER_CONFIRMED = 16


cdef i64 count_confirmed(const u8* counters, i64 start, i64 end) noexcept nogil:
    cdef i64 count = 0
    cdef u64 flags
    while start < end:
        flags = word_at(counters, start) >> 1 & low_of_each_base()
        count += count_ones(among_first(flags, end - start))
        start += WORD_BASES
    return count


cdef void correct(u8* bases, u8* counters, const u64* corrections, i64 count) noexcept nogil:
    cdef i64 index, position
    cdef int base, counter
    for index in range(count):
        position = corrections[min(index + LOOK_AHEAD, count - 1)] >> 2
        prefetch(bases + position // 4)
        prefetch(counters + position // 4)
        position, base = corrections[index] >> 2, corrections[index] & 3
        counter = base_at(counters, position)
        if counter == 0 or base == base_at(bases, position):
            set_base(bases, position, base)
            set_base(counters, position, min(counter + 1, 3))


@cython.final
cdef class Draft:
    """Contigs with a vote counter for each base, and at first `room` for bases."""

    def __cinit__(self, i64 room=0):
        self.bases, self.counters, self.starts = Buffer(), Buffer(), Buffer()
        self.settled, self.signposts = Buffer(), Buffer()
        self.starts.append_zeros(sizeof(i64))
        self.make_room(room)
        self.seal()

    cdef int make_room(self, i64 bases) except -1 nogil:
        cdef size_t size = packed_size(self.base_count + bases)
        if size > self.bases.capacity:
            self.bases.grow(size)
            self.counters.grow(size)
        return 0

    cdef int end_contig(self, u8 forward_settled, u8 reverse_settled) except -1 nogil:
        self.starts.append(&self.base_count, sizeof(i64))
        self.settled.append_byte(forward_settled)
        self.contig_count += 1
        return self.settled.append_byte(reverse_settled)

    cdef int seal(self) except -1 nogil:
        clear_after(self.bases.data, self.base_count)
        clear_after(self.counters.data, self.base_count)
        self.bases.resize(packed_size(self.base_count))
        self.counters.resize(packed_size(self.base_count))
        cdef const i64* starts = <i64*>self.starts.data
        cdef i64 posts = self.signposts.size // sizeof(u32), position = posts << SIGNPOST_SHIFT
        cdef u32 contig = (<u32*>self.signposts.data)[posts - 1] if posts else 0
        while position < self.base_count:
            while starts[contig + 1] <= position:
                contig += 1
            self.signposts.append(&contig, sizeof(contig))
            position += 1 << SIGNPOST_SHIFT
        return 0

    def span(self):
        """A view of the bases, which is valid until `add`."""
        return Span.over(self.bases, self.base_count)

    def count_votes(self, Recruits recruits):
        """Count the recruits' ballots, which uses them up.

        This changes no base, so reads may be aligned meanwhile.
        """
        cdef Buffer storage = recruits.ballots
        cdef const Ballot* ballots = <Ballot*>storage.data
        cdef i64 index, count = storage.size // sizeof(Ballot)
        cdef u64* counters = <u64*>self.counters.data
        cdef u64 flags, word
        recruits.ballots = Buffer()
        with nogil:
            for index in range(count):
                prefetch(counters + ballots[min(index + LOOK_AHEAD, count - 1)].word)
                word, flags = ballots[index].word, ballots[index].flags
                counters[word] = after_ballot(
                    counters[word], flags & low_of_each_base(), flags >> 1 & low_of_each_base()
                )

    def add(self, list round):
        """Make the corrections of a round's `Recruits`, add their new reads, and empty the list."""
        cdef Recruits recruits
        cdef u32 length
        self.make_room(sum([recruits.new_bases for recruits in round]))
        round.reverse()
        while round:
            recruits = round.pop()
            with nogil:
                correct(
                    self.bases.data, self.counters.data, <u64*>recruits.corrections.data,
                    recruits.corrections.size // sizeof(u64),
                )
                copy_bases(
                    self.bases.data, self.base_count, recruits.bases.data, 0, recruits.new_bases
                )
                copy_bases(
                    self.counters.data, self.base_count, recruits.counters.data, 0,
                    recruits.new_bases,
                )
                for length in (<u32*>recruits.lengths.data)[:recruits.lengths.size // sizeof(u32)]:
                    self.base_count += length
                    self.end_contig(False, False)
        with nogil:
            self.seal()

    def extend(self, Draft other):
        """Append all the contigs of another draft."""
        cdef const i64* starts = <i64*>other.starts.data
        cdef const u8* settled = other.settled.data
        cdef i64 contig, origin = self.base_count
        with nogil:
            self.make_room(other.base_count)
            copy_bases(self.bases.data, origin, other.bases.data, 0, other.base_count)
            copy_bases(self.counters.data, origin, other.counters.data, 0, other.base_count)
            for contig in range(other.contig_count):
                self.base_count = origin + starts[contig + 1]
                self.end_contig(settled[2 * contig], settled[2 * contig + 1])
            self.seal()

    def confirmed(self):
        """Return a draft of the contigs that more than one read has. It takes no more votes."""
        cdef Draft kept = Draft()
        cdef const i64* starts = <i64*>self.starts.data
        cdef i64 contig, length
        with nogil:
            kept.bases.room(packed_size(self.base_count))
            for contig in range(self.contig_count):
                length = starts[contig + 1] - starts[contig]
                if count_confirmed(self.counters.data, starts[contig], starts[contig + 1]) >= (
                    FEWEST_CONFIRMED + length // BASES_PER_CONFIRMED
                ):
                    copy_bases(
                        kept.bases.data, kept.base_count, self.bases.data, starts[contig], length
                    )
                    kept.base_count += length
                    kept.end_contig(True, True)
            kept.counters.resize(packed_size(kept.base_count))
            kept.seal()
        return kept

    def packed(self):
        """Return its bases, filled up to a byte. They are not copied."""
        return self.bases
