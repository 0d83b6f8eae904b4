"""A draft that grows by the stretches of long reads that it lacks, and is polished by their edits.

Each base keeps one edit and its lead over all others (Boyer and Moore's majority vote), and each
bin of 32 bases counts the reads that cover it. An edit that enough of those share is made.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.strands cimport Strands
from dnazip._core.sequence.packed cimport base_at, clear_after, copy_bases, packed_size
from dnazip._core.sequence.window cimport Span

from .edits cimport END, SKIP, Match, Step, Walk, pass_event, pass_gap, walk_along
from .long_aligner cimport Matches
from .rated_reads cimport RatedReads

cdef enum:
    BIN_BASES = 32
    EVENT_BITS = 3  # a vote is an event, and above it the lead
    EVENT_MASK = 7
    ONE_VOTE = 1 << EVENT_BITS
    MOST_COVER = 31
    SHORTEST_PIECE = 64
    WELL_SUPPORTED = 4


cdef struct Voter:
    # A match, on the draft's forward strand.
    i64 start
    u32 span
    u32 ballots  # each is its offset, and below it the event


cdef struct Bin:
    u8 cover
    u8 support  # the cover before the last polish


cdef inline i64 bins_in(i64 bases) noexcept nogil:
    return (bases + BIN_BASES - 1) // BIN_BASES


cdef inline int add_bases(
    Buffer packed, i64 filled, const u8* source, i64 start, i64 count
) except -1 nogil:
    packed.room(packed_size(filled + count) - packed.size)
    copy_bases(packed.data, filled, source, start, count)
    packed.size = packed_size(filled + count)
    return 0


@cython.final
cdef class Evidence:
    """What some reads say of a draft. Only reads with at most `worst_rate` may add to it."""

    cdef Buffer voters, ballots, pieces
    cdef readonly i64 known_bases, new_bases

    def __cinit__(self, Span draft, RatedReads reads, Matches found, u32 worst_rate):
        self.voters, self.ballots, self.pieces = Buffer(), Buffer(), Buffer()
        cdef Strands target = Strands(draft.bases, draft.count)
        cdef Strands bases = Strands(reads.packed.bases.data, reads.packed.table.letters)
        cdef const Match* match = <Match*>found.matches.data
        cdef const Match* last = <Match*>(found.matches.data + found.matches.size)
        cdef i64 read, done, end = found.first_letter
        cdef bint is_good
        with nogil:
            for read in range(found.first_read, found.stop_read):
                done, end = end, end + reads.packed.table.reads()[read].letters
                is_good = (<u32*>reads.rates.data)[read] <= worst_rate
                while match < last and match.start < end:
                    self.add_piece(bases, done, match.start if is_good else done)
                    self.add_voter(
                        walk_along(
                            bases, target, match, found.kinds.data, match.position >= target.count
                        )
                    )
                    done, match = match.end, match + 1
                self.add_piece(bases, done, end if is_good else done)

    cdef int add_piece(self, Strands bases, i64 start, i64 end) except -1 nogil:
        if end - start >= SHORTEST_PIECE:
            add_bases(self.pieces, self.new_bases, bases.bases, start, end - start)
            self.new_bases += end - start
        return 0

    cdef int add_voter(self, Walk walk) except -1 nogil:
        cdef Voter voter = Voter(walk.target.next, 0, 0)
        cdef u32* ballots = <u32*>self.ballots.room((walk.edits + 1) * sizeof(u32))
        cdef Step step = pass_gap(&walk)
        cdef bint has_voted = False  # at this base, by an insertion before it
        while step.event != END:
            ballots[voter.ballots] = (walk.target.next - voter.start) << EVENT_BITS | step.event
            voter.ballots += step.gap > 0 or not has_voted
            has_voted = step.event > SKIP
            pass_event(&walk, step.event)
            step = pass_gap(&walk)
        voter.span = walk.target.next - voter.start
        self.known_bases += voter.span
        self.ballots.size += voter.ballots * sizeof(u32)
        return self.voters.append(&voter, sizeof(voter))


cdef inline u8 after_ballot(u8 vote, u8 event) noexcept nogil:
    if vote < ONE_VOTE:
        return ONE_VOTE | event
    if vote & EVENT_MASK != event:
        return vote - ONE_VOTE
    return vote + ONE_VOTE if vote < MOST_COVER * ONE_VOTE else vote


cdef inline int least_lead(Bin bin) noexcept nogil:
    """The lead that an edit needs to be made: a third of the cover, and at least 2.

    It is no more than that since not all reads that differ make the same edit.
    """
    return max((bin.cover + (bin.support >= WELL_SUPPORTED)) // 3 + 1, 2)


@cython.final
cdef class Backbone:
    """A draft with a vote on each base and a cover for each bin, and at first `room` for bases."""

    cdef Buffer bases, votes, bins
    cdef readonly i64 base_count
    cdef readonly i64 confirmed_bases  # that a second read has had

    def __cinit__(self, i64 room=0):
        self.bases, self.votes, self.bins = Buffer(), Buffer(), Buffer()
        self.bases.room(packed_size(room))
        self.votes.room(room + BIN_BASES)
        self.bins.room((room // BIN_BASES + 1) * sizeof(Bin))

    cdef inline int add(self, const u8* source, i64 start, i64 count) except -1 nogil:
        add_bases(self.bases, self.base_count, source, start, count)
        self.base_count += count
        return 0

    cdef int fill_bins(self, u8 support) except -1 nogil:
        """Add bins, with this support, for the bases that have none yet."""
        cdef Bin bin = Bin(0, support)
        while <i64>(self.bins.size // sizeof(Bin)) * BIN_BASES < self.base_count:
            self.bins.append(&bin, sizeof(bin))
            self.confirmed_bases += BIN_BASES * (support > 0)
        return 0

    cdef int seal(self) except -1 nogil:
        clear_after(self.bases.data, self.base_count)
        return self.bases.resize(packed_size(self.base_count))

    def span(self):
        """A view of the bases, which is valid until more are added."""
        return Span.over(self.bases, self.base_count)

    def add_reference(self, Span reference):
        with nogil:
            self.add(reference.bases, 0, reference.count)
            self.fill_bins(0)
            self.seal()

    def add_pieces(self, Evidence evidence):
        with nogil:
            self.add(evidence.pieces.data, 0, evidence.new_bases)
            self.fill_bins(0)
            self.seal()

    cdef void count_voter(self, Voter voter, const u32* ballots) noexcept nogil:
        cdef Bin* bins = <Bin*>self.bins.data
        cdef u8* votes = self.votes.data
        cdef i64 index, position, fresh = 0
        for index in range(voter.ballots):
            position = voter.start + (ballots[index] >> EVENT_BITS)
            if bins[position // BIN_BASES].cover < MOST_COVER:
                votes[position] = after_ballot(votes[position], ballots[index] & EVENT_MASK)
        for index in range(voter.start // BIN_BASES, bins_in(voter.start + voter.span)):
            fresh += not (bins[index].cover | bins[index].support)
            bins[index].cover += bins[index].cover < MOST_COVER
        self.confirmed_bases += BIN_BASES * fresh

    def count_votes(self, Evidence evidence):
        """Count the evidence's ballots, which uses them up.

        This changes no base, so reads may be aligned meanwhile.
        """
        cdef Buffer voters = evidence.voters, storage = evidence.ballots
        cdef const u32* ballots = <u32*>storage.data
        cdef Voter voter
        evidence.voters, evidence.ballots = Buffer(), Buffer()
        with nogil:
            # Only now, when the draft that this one was polished from is gone.
            self.votes.append_zeros(self.bins.size // sizeof(Bin) * BIN_BASES - self.votes.size)
            for voter in (<Voter*>voters.data)[:voters.size // sizeof(Voter)]:
                self.count_voter(voter, ballots)
                ballots += voter.ballots

    cdef int polish_bin(self, i64 index, Backbone polished) except -1 nogil:
        cdef Bin bin = (<Bin*>self.bins.data)[index]
        cdef i64 position, start = index * BIN_BASES, end = min(start + BIN_BASES, self.base_count)
        cdef u64 base[2]
        base[1] = 0
        cdef u8 event, highest = 0, least = min(least_lead(bin), MOST_COVER) * ONE_VOTE
        cdef const u8* votes = self.votes.data
        for position in range(BIN_BASES if bin.cover else 0):
            highest = max(highest, votes[start + position])
        for position in range(start, end if highest >= least else start):
            if votes[position] < least:
                continue
            polished.add(self.bases.data, start, position - start)
            event = votes[position] & EVENT_MASK
            base[0] = (base_at(self.bases.data, position) ^ event) & 3
            polished.add(<u8*>base, 0, event != SKIP)
            start = position + (event <= SKIP)
        polished.add(self.bases.data, start, end - start)
        return polished.fill_bins(min(bin.support + bin.cover, 255))

    def polished(self, i64 start, i64 end, bint only_confirmed):
        """A polished copy of the bins that begin in this range, for `extend`.

        Any thread may ask.
        """
        cdef Backbone polished = Backbone()
        cdef const Bin* bins = <Bin*>self.bins.data
        cdef i64 index
        end = min(end, self.base_count)
        with nogil:
            for index in range(bins_in(start), bins_in(end)):
                if bins[index].cover or bins[index].support or not only_confirmed:
                    self.polish_bin(index, polished)
        return polished

    def extend(self, Backbone other):
        cdef const Bin* bins = <Bin*>other.bins.data
        cdef i64 index, origin = self.base_count
        with nogil:
            self.add(other.bases.data, 0, other.base_count)
            for index in range(other.bins.size // sizeof(Bin)):
                self.base_count = origin + min((index + 1) * BIN_BASES, other.base_count)
                self.fill_bins(bins[index].support)
            self.seal()
