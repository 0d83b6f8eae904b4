"""Grow contigs from reads, in rounds, until the reads bring little that is new.

Within a round the draft's bases do not change, and its end is fixed beforehand by a number of
bases. So any thread can align any block, and the contigs are the same every time.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

from dnazip._core.assembly.chains import Chains
from dnazip._core.assembly.contig_order import ordered_by_use
from dnazip._core.assembly.draft import Draft
from dnazip._core.assembly.overlaps import find_overlaps
from dnazip._core.assembly.recruitment import Recruits
from dnazip._core.base.buffer import Buffer, trim_freed_memory
from dnazip._core.mapping.aligner import align
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip.archive.kmers import add_kmers, index_kmers
from dnazip.archive.write.contigs.lookahead import Batch
from dnazip.threads.pool import Turn, map_in_order

_EFFORT = 16
_CONTIGS_PER_JOB = 1 << 12
_CHAINS_PER_JOB = 1 << 11
# A round adds about a third of the genome. With more, the draft would hold many bases twice.
_ROUNDS_PER_GENOME = 3
_MOST_DEPTH_PER_ROUND = 2
# While few reads have been seen, a short overlap is more likely to be with a copy of a repeat.
_CAUTIOUS_SCORE = 45
_LEAST_SCORE = 22
_THOROUGH_DEPTH = 3
_LAST_MERGES = 2


class Goal(NamedTuple):
    """When an assembly has enough reads.

    It ends at `depth` if the last round's share of new bases was below `new_share`, and at
    `most_depth` in any case.
    """

    depth: int
    new_share: float
    most_depth: int


def sampling_bits_for(read_length: int) -> int:
    """Choose how sparsely k-mers are sampled, so that a read keeps about five seeds or more."""
    return 4 if read_length >= 100 else 3 if read_length >= 60 else 2


class Assembler:
    """Builds contigs from short reads.

    `genome` is an estimate of its size in bases, and the draft stops growing at `most_bases`.
    """

    def __init__(
        self, genome: int, read_length: int, most_bases: int, goal: Goal, threads: int
    ) -> None:
        self._genome, self._most_bases, self._threads = genome, most_bases, threads
        self._sampling_bits = sampling_bits_for(read_length)
        self._shortest = min(read_length // 2, _CAUTIOUS_SCORE)
        self._goal, self._draft = goal, Draft()
        self._known_bases = 0
        self._new_share = 1.0  # of the latest round's bases
        self.is_full = False

    @property
    def _depth(self) -> float:
        return 1 + self._known_bases / max(self._draft.base_count, 1)

    def _recruit(self, batches: Iterator[Batch[PackedReads]], index: KmerIndex) -> list[Recruits]:
        draft, span = self._draft, self._draft.span()

        def recruit(batch: Batch[PackedReads], turn: Turn) -> Recruits:
            reads = batch[1]()
            found = Recruits(span, reads, align(span, index, reads, _EFFORT, False), self._shortest)
            with turn:
                draft.count_votes(found)
            return found

        with closing(map_in_order(recruit, batches, self._threads)) as results:
            return list(results)

    def _overlaps(self, index: KmerIndex, least_score: int) -> list[Buffer]:
        draft, thorough = self._draft, self._depth >= _THOROUGH_DEPTH or least_score == _LEAST_SCORE

        def find(first: int, _: Turn) -> Buffer:
            stop = first + _CONTIGS_PER_JOB
            return find_overlaps(draft, index, first, stop, least_score, thorough)

        firsts = range(0, draft.contig_count, _CONTIGS_PER_JOB)
        with closing(map_in_order(find, firsts, self._threads)) as results:
            return list(results)

    def _join(self, overlaps: list[Buffer], spare_bases: int) -> None:
        chains = Chains(self._draft, overlaps)
        firsts = range(0, self._draft.contig_count, _CHAINS_PER_JOB)
        self._draft = Draft(self._draft.base_count + spare_bases)

        def merge(first: int, turn: Turn) -> None:
            merged = chains.merged(first, first + _CHAINS_PER_JOB)
            with turn:
                self._draft.extend(merged)

        deque(map_in_order(merge, firsts, self._threads), maxlen=0)
        self._draft.extend(chains.rings())

    def _growth(self) -> int:
        """Return the most bases that the next round should add."""
        size = self._draft.base_count
        return min(max(self._genome, size) // _ROUNDS_PER_GENOME + 1, self._most_bases - size)

    def _round(self, batches: Iterator[Batch[PackedReads]]) -> bool:
        """Add a round of reads to the draft and merge it. Tell whether more reads may follow."""
        before = self._draft.base_count
        wanted = min(
            self._growth() / self._new_share, _MOST_DEPTH_PER_ROUND * max(before, self._genome)
        )
        taken = 0

        def of_this_round() -> Iterator[Batch[PackedReads]]:
            nonlocal taken
            while taken < wanted and (batch := next(batches, None)):
                taken += batch[0]
                yield batch
                del batch

        spare = int(wanted * self._new_share)
        index = index_kmers(self._draft.span(), self._sampling_bits, self._threads, spare)
        recruits = self._recruit(of_this_round(), index)
        self._known_bases += sum(each.known_bases for each in recruits)
        self._new_share = max(sum(each.new_bases for each in recruits) / max(taken, 1), 0.01)
        self._draft.add(recruits)
        trim_freed_memory()
        add_kmers(index, self._draft.span(), before, self._threads)
        overlaps = self._overlaps(index, max(self._shortest, _LEAST_SCORE + 1))
        del index
        self._join(overlaps, self._growth())
        trim_freed_memory()
        return taken >= wanted

    def _has_enough(self) -> bool:
        self.is_full = self._draft.base_count > self._most_bases * 31 // 32
        depth, new_share, most_depth = self._goal
        return self.is_full or self._depth >= (depth if self._new_share < new_share else most_depth)

    def ranked(self, contigs: Draft, sample: Iterator[Batch[PackedReads]]) -> Buffer:
        """Return the contigs' packed bases, in order of how densely these reads lie on them."""
        span = contigs.span()
        index = index_kmers(span, self._sampling_bits, self._threads)

        def find(batch: Batch[PackedReads], _: Turn) -> Buffer:
            return align(span, index, batch[1](), _EFFORT, False)

        with closing(map_in_order(find, sample, self._threads)) as results:
            return ordered_by_use(contigs, list(results))

    def assemble(self, batches: Iterator[Batch[PackedReads]]) -> Draft:
        """Build the contigs, from only as many batches as they need."""
        while self._round(batches) and not self._has_enough():
            pass
        for _ in range(_LAST_MERGES):
            index = index_kmers(self._draft.span(), self._sampling_bits, self._threads)
            overlaps = self._overlaps(index, _LEAST_SCORE)
            del index
            self._join(overlaps, 0)
        draft, self._draft = self._draft, Draft()
        return draft.confirmed()
