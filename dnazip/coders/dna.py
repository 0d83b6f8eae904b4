"""The DNA encoder: substitute approximate repeats, then code the bases that are left.

Only `append` and `enter` change what blocks share, so only they take turns. They fix everything
that the search will see, and so threads cannot change the result.
"""

from typing import NamedTuple

from dnazip._core.base.buffer import Buffer, concatenated
from dnazip._core.dna.match.alignments import Alignments
from dnazip._core.dna.match.boundaries import refine_boundaries
from dnazip._core.dna.match.hit_merging import merge_hits
from dnazip._core.dna.match.optimal_parse import choose_segments, chosen_prices
from dnazip._core.dna.match.search import Search
from dnazip._core.dna.match.seed_index import PART_COUNT, SeedIndex
from dnazip._core.dna.script.script_writer import write_script
from dnazip._core.sequence.window import Span, Window
from dnazip.binary import varints
from dnazip.coders.ids import DNA, MIXED_BASES, Coded
from dnazip.coders.levels import MIB, Level, Seeding, Training
from dnazip.coders.literals import encode_literals, price_as_literals, price_as_packed
from dnazip.threads.pool import Turn

_LARGE_BLOCK = 6 * MIB
_LARGE_REFERENCE = 64 * MIB
_MOST_REFERENCE_SEEDS = 200_000_000
_POSITIONS = (1 << 32) - (1 << 26)
# Pricing and mixing take time for every base, and gain only on those that are new.
_WORTH_PRICING = 2
_WORTH_MIXING = 16


class Sampled(NamedTuple):
    packed: Buffer
    base_count: int
    seeds: list[list[Buffer]]  # for each index; none if the bases only pass through the window


class Covered(NamedTuple):
    copies: Buffer  # long ones, as segments
    uncovered: Buffer  # as extents
    uncovered_bases: int


class Entered(NamedTuple):
    packed: Buffer
    span: Span
    hits: list[Buffer]
    covered: Covered | None = None
    # In place of the level's own: for the prices that copies have to beat, and for the literals.
    pricing: Training | None = None
    training: Training | None = None

    def is_new_beyond(self, parts: int) -> bool:
        """Whether long copies leave more than one base in so many."""
        return not self.covered or self.covered.uncovered_bases * parts > self.span.count


class SeededReference(NamedTuple):
    bases: Span
    seeds: SeedIndex


def most_bases_after(reference: Span, window_bits: int) -> int:
    """More would push it out of the window, or outgrow the seeds' positions."""
    return min(1 << window_bits, _POSITIONS - reference.count)


def seed_reference(bases: Span, level: Level) -> SeededReference:
    """A large one needs longer seeds to tell its places apart, and fewer to fit its table."""
    seeding = level.seedings[0]
    if bases.count > _LARGE_REFERENCE:
        sampling_bits = ((bases.count - 1) // _MOST_REFERENCE_SEEDS).bit_length()
        seeding = Seeding(24, 24, max(sampling_bits, seeding.sampling_bits), 1, 2048)
    seeds = SeedIndex(*seeding._replace(max_mib=2048))
    seeds.insert_all(bases)
    return SeededReference(bases, seeds)


def insert_seeds(
    indexes: list[SeedIndex], seeds: list[list[Buffer]], span: Span, turn: Turn
) -> list[Buffer]:
    """The hits in each index. There is a turn for each part, so that blocks overlap."""
    hits: list[list[Buffer]] = [[] for _ in seeds]
    for part in range(PART_COUNT):
        with turn:
            for index, lists, found in zip(indexes, seeds, hits, strict=False):
                found.append(index.insert(part, lists.pop(0), span))
    return [merge_hits(hits.pop(0)) for _ in seeds]


class DnaEncoder:
    """Codes the bases of a solid group. The steps use up the lists that they are given."""

    def __init__(self, level: Level, window_bits: int, reference: SeededReference | None) -> None:
        self._level, self._reference = level, reference
        self._window = Window(window_bits, reference.bases if reference else None)
        self._indexes = [SeedIndex(*seeding) for seeding in level.seedings]

    def sample(self, packed: Buffer, count: int) -> Sampled:
        halved = self._level.halves_seeds and count > _LARGE_BLOCK
        seeds = [index.sample(packed, count, halved=halved) for index in self._indexes]
        return Sampled(packed, count, seeds)

    def append(self, sampled: Sampled) -> Span:
        """In the block's first turn."""
        return self._window.append(sampled.packed, sampled.base_count)

    def enter(self, sampled: Sampled, span: Span, turn: Turn) -> Entered:
        return Entered(sampled.packed, span, insert_seeds(self._indexes, sampled.seeds, span, turn))

    def take_in(self, packed: Buffer, count: int, turn: Turn) -> Entered:
        """Those three steps."""
        sampled = self.sample(packed, count)
        with turn:
            span = self.append(sampled)
        return self.enter(sampled, span, turn)

    def _segments(self, entered: Entered, pricing: Training) -> Buffer:
        found = self._align(entered, pricing)
        segments = choose_segments(found)
        if entered.covered:
            from dnazip._core.dna.match.uncovered import merge_segments

            segments = merge_segments(entered.covered.copies, segments)
        refine_boundaries(found, segments)
        return segments

    def encode(self, entered: Entered) -> Coded:
        segments = self._segments(entered, entered.pricing or self._level.training)
        script, literals = write_script(entered.span, segments)
        coded_literals, model = encode_literals(literals, entered.training or self._level.training)
        payload = concatenated([varints([len(script)]), script, coded_literals])
        if self._level.mixes and model and entered.is_new_beyond(_WORTH_MIXING):
            from dnazip._core.dna.mixing import base_mixer

            if mixed := base_mixer.encode(entered.span, model, segments, len(payload) - 1):
                return Coded(MIXED_BASES, len(entered.packed), mixed)
        return Coded(DNA, len(entered.packed), payload)

    def prices(self, entered: Entered) -> Buffer:
        """In place of coding it: what each bin of 16 bases would cost, in 1/16 bit, as u16."""
        return chosen_prices(self._align(entered, self._level.training))

    def _align(self, entered: Entered, pricing: Training) -> Alignments:
        packed, span, hits, covered, *_ = entered
        extents = covered.uncovered if covered else None
        if entered.is_new_beyond(_WORTH_PRICING):
            found = Alignments(span, price_as_literals(packed, pricing))
        else:
            found = Alignments(span, price_as_packed(packed))
        search = Search(found, *self._level.searching)
        if self._reference:
            seeds = self._reference.seeds
            parts = seeds.look_up(seeds.sample(packed, span.count, extents), span)
            search.follow(merge_hits(parts), extents)
            del parts
        while hits:
            search.follow(hits.pop(0), extents)
        return found
