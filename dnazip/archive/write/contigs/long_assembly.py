"""Grow a draft from long reads, in rounds, and polish it as they get deep.

Within a round the draft does not change, and the round's end is fixed beforehand by a number of
bases. So any thread can align any part of it, and the contigs are the same every time.
"""

from _thread import allocate_lock
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

from dnazip._core.base.buffer import trim_freed_memory
from dnazip._core.long_reads.long_aligner import LongAligner
from dnazip._core.long_reads.polishing import Backbone, Evidence
from dnazip._core.long_reads.rated_reads import ALL_WRONG, RatedReads
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.sequence.window import Span
from dnazip.archive.kmers import add_kmers, index_kmers
from dnazip.archive.write.contigs.lookahead import Batch
from dnazip.coders.reads.long_reads import search_for, seeds_for
from dnazip.threads.pool import Turn, map_in_order

_EFFORT = 48
# The reads of one round do not see each other, so a round adds at most this part of the draft.
_GROWTH = 1 / 16
_LEAST_ROUND = 1 << 15
_JOBS_PER_ROUND = 32
_POLISHED_PER_JOB = 1 << 21
_WORST_EXCESS = ALL_WRONG // 80  # over the mean rate of errors; a read with more only votes
# The depths at which the draft is polished. At the last, assembly ends if little more is confirmed.
_DEPTHS = (10,)
_DEPTHS_IF_NOISY = (4, 8, 13, 18)
_NOISY = ALL_WRONG * 3 // 100
_LITTLE_CONFIRMED = 0.01
_FEWEST_LETTERS = 1 << 22  # so that the rarer of some amplicons have had their chance
# Below this depth, what one read alone has may be the only copy of a stretch, and so is kept.
_DEPTH_TO_DROP = 4
_LEAST_DEPTH = 1.5
_DOUBT = 4  # reads that might have overlapped, but for chance


class _SharedBatch:
    """A batch that several jobs share. The first of them to run packs its reads."""

    def __init__(self, batch: Batch[RatedReads]) -> None:
        self.letters, self.taken, self._lock = batch[0], 0, allocate_lock()
        self._reads: RatedReads | Callable[[], RatedReads] = batch[1]

    def reads(self) -> RatedReads:
        with self._lock:
            if not isinstance(self._reads, RatedReads):
                self._reads = self._reads()
            return self._reads


class _Slice(NamedTuple):
    batch: _SharedBatch
    start: int
    stop: int


class Expected(NamedTuple):
    """What is known of a run before it is assembled."""

    rate: int  # of errors
    read_length: int
    letters: float  # of all reads; infinite if that is unknown


class LongAssembler:
    """Builds contigs from long reads.

    The draft starts as the reference, if there is one, and stops growing at `most_bases`.
    """

    def __init__(
        self, expected: Expected, reference: Span | None, most_bases: int, threads: int
    ) -> None:
        self._expected, self._most_bases, self._threads = expected, most_bases, threads
        self._depths = list(_DEPTHS_IF_NOISY if expected.rate > _NOISY else _DEPTHS)
        self._draft, self._room = Backbone(), 0
        if reference:
            self._draft.add_reference(reference)
        self._index: KmerIndex | None = None
        self._batch: _SharedBatch | None = None
        self._letters = self._known_bases = 0
        # These are shares of the latest round's bases.
        self.known_share, self._new_share, self._confirmed_share = 0.0, 1.0, 1.0
        self.is_full = False

    @property
    def _base_count(self) -> int:
        return self._draft.base_count

    @property
    def _depth(self) -> float:
        """The mean depth of the reads so far, on the draft's confirmed bases."""
        return 1 + self._known_bases / max(self._draft.confirmed_bases, 1)

    @property
    def is_mostly_new(self) -> bool:
        return 3 * self._known_bases < self._letters

    def _polish(self, room: int, *, only_confirmed: bool = False) -> None:
        self._index = None
        draft, self._draft, self._room = self._draft, Backbone(room), room

        def polish(start: int, _: Turn) -> Backbone:
            return draft.polished(start, start + _POLISHED_PER_JOB, only_confirmed)

        starts = range(0, draft.base_count, _POLISHED_PER_JOB)
        with closing(map_in_order(polish, starts, self._threads)) as results:
            for polished in results:
                self._draft.extend(polished)

    def _index_with_room_for(self, added: int) -> KmerIndex:
        """Return the draft's index, once both have room for `added` more bases.

        The draft is polished when its depth calls for that, and also when it has to move, since
        moving loses its votes.
        """
        size, is_due = self._base_count, self._depths[1:] and self._depth >= self._depths[0]
        if is_due:
            del self._depths[0]
        if is_due or not self._index or size + added > self._room:
            self._polish(max(min(2 * size, self._most_bases), size + added))
            trim_freed_memory()
            seeds, spare = seeds_for(self._expected.rate, self._room), self._room - self._base_count
            self._index = index_kmers(
                self._draft.span(), seeds.sampling_bits, self._threads, spare, seeds.trim
            )
        return self._index

    def _slices(self, batches: Iterator[Batch[RatedReads]], wanted: int) -> Iterator[_Slice]:
        stop, size = self._letters + wanted, max(wanted // _JOBS_PER_ROUND, _LEAST_ROUND)
        while self._letters < stop:
            if not self._batch or self._batch.taken == self._batch.letters:
                if not (batch := next(batches, None)):
                    return
                self._batch = _SharedBatch(batch)
                del batch
            start = self._batch.taken
            self._batch.taken = min(start + min(size, stop - self._letters), self._batch.letters)
            self._letters += self._batch.taken - start
            yield _Slice(self._batch, start, self._batch.taken)

    def _gather(self, slices: Iterator[_Slice], index: KmerIndex) -> list[Evidence]:
        draft, span = self._draft, self._draft.span()
        search = search_for(self._expected.rate, self._room, _EFFORT, in_draft=True)

        def gather(part: _Slice, turn: Turn) -> Evidence:
            reads = part.batch.reads()
            matches = LongAligner(*search).align(span, index, reads, part.start, part.stop)
            evidence = Evidence(span, reads, matches, reads.mean_rate + _WORST_EXCESS)
            with turn:
                draft.count_votes(evidence)
            return evidence

        with closing(map_in_order(gather, slices, self._threads)) as results:
            return list(results)

    def _round(self, batches: Iterator[Batch[RatedReads]]) -> bool:
        """Add a round of reads to the draft. Tell whether more reads may follow."""
        growth = max(int(self._base_count * _GROWTH), _LEAST_ROUND)
        index, letters, known = self._index_with_room_for(growth), self._letters, self._known_bases
        size, confirmed = self._base_count, self._draft.confirmed_bases
        wanted = max(min(int(growth / self._new_share), confirmed), growth)
        for evidence in self._gather(self._slices(batches, wanted), index):
            self._known_bases += evidence.known_bases
            if self._base_count + evidence.new_bases <= self._most_bases:
                self._draft.add_pieces(evidence)
        add_kmers(index, self._draft.span(), size, self._threads)
        if 2 * (taken := self._letters - letters) < wanted:
            return False  # the reads have ended, and these are too few to judge by
        self.is_full = self._base_count > self._most_bases * (1 - _GROWTH)
        self.known_share = (self._known_bases - known) / taken
        self._new_share = max((self._base_count - size) / taken, 0.01)
        self._confirmed_share = (self._draft.confirmed_bases - confirmed) / taken
        return taken >= wanted

    def _is_shallow(self) -> bool:
        """Tell whether the overlaps so far show that the whole run is too shallow for contigs.

        Of n bases drawn at random from a genome of G, about n * n / 2G meet earlier ones.
        """
        overlapping = self._known_bases + _DOUBT * self._expected.read_length
        genome = self._base_count**2 / (2 * overlapping)
        return self.is_mostly_new and self._expected.letters < _LEAST_DEPTH * genome

    def _has_enough(self) -> bool:
        is_deep = not self._depths[1:] and self._depth >= self._depths[0]
        is_settled = self._confirmed_share < _LITTLE_CONFIRMED and self._letters >= _FEWEST_LETTERS
        return self.is_full or (is_deep and is_settled)

    def assemble(self, batches: Iterator[Batch[RatedReads]]) -> Span | None:
        """Build the contigs from only as many batches as they need. None if the run is shallow."""
        while self._round(batches) and not self._has_enough():
            if self._is_shallow():
                return None
        self._polish(self._base_count, only_confirmed=self._depth >= _DEPTH_TO_DROP)
        draft, self._draft = self._draft, Backbone()
        return draft.span()
