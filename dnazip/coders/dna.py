"""The DNA encoder: substitute approximate repeats, then code the bases that are left.

A block passes through three steps. Only `enter` changes what blocks share, so only it has to
wait its turn, and it fixes everything that the search will see: threads cannot change the result.
"""

from typing import NamedTuple

from dnazip._core.alignments import Alignments
from dnazip._core.buffer import Buffer
from dnazip._core.joints import settle_joints
from dnazip._core.parse import choose_segments
from dnazip._core.script_writer import write_script
from dnazip._core.search import Search
from dnazip._core.seeds import SeedIndex
from dnazip._core.window import Span, Window
from dnazip.binary import varints
from dnazip.coders.levels import Level
from dnazip.coders.literals import encode_literals, price_as_literals
from dnazip.coders.table import DNA, MIXED_BASES, Coded


class Sampled(NamedTuple):
    packed: Buffer
    base_count: int
    seeds: list[Buffer]  # for each index; none if the bases only pass through the window


class Entered(NamedTuple):
    packed: Buffer
    span: Span
    hits: list[Buffer]


class DnaEncoder:
    """Codes the bases of one frame's blocks. The steps use up the lists that they are given."""

    def __init__(self, level: Level, window_bits: int) -> None:
        self._level = level
        self._window = Window(window_bits)
        self._indexes = [SeedIndex(*seeding) for seeding in level.seedings]

    def sample(self, packed: Buffer, count: int) -> Sampled:
        return Sampled(packed, count, [index.sample(packed, count) for index in self._indexes])

    def enter(self, sampled: Sampled) -> Entered:
        span = self._window.append(sampled.packed, sampled.base_count)
        hits = [
            index.insert(sampled.seeds.pop(0), span) for index in self._indexes if sampled.seeds
        ]
        return Entered(sampled.packed, span, hits)

    def encode(self, entered: Entered) -> Coded:
        segments = self._find_copies(entered)
        script, literals = write_script(entered.span, segments)
        coded_literals, model = encode_literals(literals, self._level.training)
        payload = b"".join([varints([len(script)]), script, coded_literals])
        if self._level.mixes and model:
            from dnazip._core import base_mixer

            if mixed := base_mixer.encode(entered.span, model, segments, len(payload) - 1):
                return Coded(MIXED_BASES, len(entered.packed), mixed)
        return Coded(DNA, len(entered.packed), payload)

    def _find_copies(self, entered: Entered) -> Buffer:
        span = entered.span
        found = Alignments(span, price_as_literals(entered.packed, self._level.training))
        search = Search(found, *self._level.searching)
        while entered.hits:
            search.follow(entered.hits.pop(0))
        segments = choose_segments(found)
        settle_joints(found, segments)
        return segments
