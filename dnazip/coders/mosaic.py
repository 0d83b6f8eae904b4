"""The DNA encoder for a collection, in which nearly all of a genome is a mosaic of its relatives.

A sparse index of exact seeds leads to long copies. Only what they leave is seeded for the finer
search, so that its time and its table follow the new sequence and not the number of genomes. A
block thus takes turns at both indexes.
"""

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.match.long_copies import find_long_copies
from dnazip._core.dna.match.seed_index import SeedIndex
from dnazip._core.dna.match.uncovered import uncovered_by
from dnazip._core.sequence.window import Span
from dnazip.coders.bases import pages_of, prepare_bases
from dnazip.coders.dna import Covered, DnaEncoder, Entered, SeededReference, insert_seeds
from dnazip.coders.ids import DNA, Coded
from dnazip.coders.levels import Level
from dnazip.threads.pool import Turn

_SEED_BASES = 32
_SHORTEST_REPLAYED_COPY = 128


class MosaicEncoder(DnaEncoder):
    """Reads keep to the inherited indexes, since they have no long copies."""

    def __init__(self, level: Level, window_bits: int, reference: SeededReference | None) -> None:
        super().__init__(level, window_bits, reference)
        sampling_bits, most_alike, self._seeds_ahead, max_mib = level.following
        self._sparse = SeedIndex(_SEED_BASES, _SEED_BASES, sampling_bits, 1, max_mib, most_alike)
        self._fine = [SeedIndex(*seeding) for seeding in level.seedings]
        if reference:
            self._sparse.insert_all(reference.bases)

    def _enter_uncovered(
        self, packed: Buffer, span: Span, extents: Buffer, turn: Turn
    ) -> list[Buffer]:
        seeds = [index.sample(packed, span.count, extents) for index in self._fine]
        return insert_seeds(self._fine, seeds, span, turn)

    def take_in(self, packed: Buffer, count: int, turn: Turn) -> Entered:
        seeds = self._sparse.sample(packed, count)
        with turn:
            span = self._window.append(packed, count)
        (hits,) = insert_seeds([self._sparse], [seeds], span, turn)
        copies = find_long_copies(span, hits, self._seeds_ahead)
        del seeds, hits
        covered = Covered(copies, *uncovered_by(copies, count))
        finer_hits = self._enter_uncovered(packed, span, covered.uncovered, turn)
        return Entered(packed, span, finer_hits, covered)

    def replay(self, coded: Coded, count: int, turn: Turn, *, in_reach: bool) -> None:
        """Take in the bases of a block that is stored already. Its script stands for the search."""
        place = prepare_bases(coded, count)
        with turn:
            span = place(self._window)
        if not in_reach:
            return
        packed = span.packed()
        seeds = self._sparse.sample(packed, count)
        insert_seeds([self._sparse], [seeds], span, turn)
        copies = pages_of(coded, count).whole_script().copies() if coded.coder == DNA else Buffer()
        extents, _ = uncovered_by(copies, count, _SHORTEST_REPLAYED_COPY)
        self._enter_uncovered(packed, span, extents, turn)
