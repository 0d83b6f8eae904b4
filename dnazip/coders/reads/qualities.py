"""The quality encoder: keep a context that suits the file, and fit tables to each block."""

from collections.abc import Callable
from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.qualities import quality_writer
from dnazip._core.qualities.quality_sample import Sample
from dnazip._core.qualities.quality_walk import Walk
from dnazip._core.qualities.side_information import SideInformation
from dnazip.algorithms.statistical import sample_of
from dnazip.coders.choice import encode_array, encode_quickly, smallest
from dnazip.coders.ids import BWT, QUALITIES, TREE_QUALITIES, ZSTANDARD, Coded
from dnazip.coders.levels import KIB, Level, searches_up_to
from dnazip.coders.reads.quality_search import QuantisedFeature, search_layout
from dnazip.coders.table import encode_with

_FEW_QUALITIES = 16 * KIB
_REPEATS_SAMPLE = 128 * KIB
_SORTED_SAMPLE = 64 * KIB
# A few pieces show repeats best, but may all fall in long reads that are better than the rest.
_FEW_PIECES = 4
_MANY_PIECES = 256
_LONG_READ = 1024
_NEAR_ENOUGH = 1.1  # times the size by contexts, for the BWT to be tried again
_RECURRING_RATIOS = range(10, 1000)  # at a higher one there is little left to gain
# The start of a sequencing run is seldom like the rest, so the search is repeated, ever less often.
_FIRST_REVIEW = 12
_REVIEW_GROWTH = 4
_LIKE_ALPHABET = 0.75  # of the values that either of two files has, both have so many
_LIKE_SHARE = 1.1


class Plan(NamedTuple):
    alphabet: bytes
    layout: list[QuantisedFeature]
    tries_bwt: bool = False  # on a sample of each block


class Lesson:
    """The plan that one file of a run has found, which spares the others their search."""

    def __init__(self) -> None:
        self.is_open = True  # to be learnt; the others start only once it is not
        self.plan: Plan | None = None
        self.share = 0.0  # of the qualities' price without contexts, which its layout leaves


def _share_left(sample: Sample, layout: list[QuantisedFeature]) -> float:
    return sample.price(layout) / max(sample.price([]), 1)


def _promises_less(sample: Coded, qualities: Buffer, size: int) -> bool:
    return len(sample.payload) * len(qualities) < size * sample.size


def _samplings(qualities: Buffer, reads: int) -> tuple[int, ...]:
    """Return the numbers of pieces in the samples that repeats have to win on."""
    return (_FEW_PIECES,) if len(qualities) < _LONG_READ * reads else (_FEW_PIECES, _MANY_PIECES)


class QualityEncoder:
    """Codes the qualities of a solid group. Only `plan` has to wait its turn."""

    def __init__(self, level: Level, lesson: Lesson | None = None) -> None:
        self._level, self._lesson = level, lesson
        self._plan = Plan(b"", [])
        self._blocks = 0
        self._review = _FIRST_REVIEW
        self._searched_size = 0
        self._idle_workspaces: list[Buffer] = []

    def _search(self, qualities: Buffer, alphabet: bytes, side_info: SideInformation) -> Plan:
        walk, layouts = Walk(qualities, alphabet, side_info), []
        for modelling in searches_up_to(self._level.modelling):
            sample = Sample(walk, modelling.sample)
            layouts.append(search_layout(sample, modelling.contexts, modelling.rounds))
        if layouts[1:]:
            layouts.sort(key=lambda layout: len(self._by_tables(walk, layout)))
        size = int(_NEAR_ENOUGH * sample.price(layouts[0]) / 8)
        tries_bwt = self._level.tries_bwt and all(
            self._sorting_wins(qualities, pieces, size)
            for pieces in _samplings(qualities, side_info.read_count)
        )
        plan, lesson = Plan(alphabet, layouts[0], tries_bwt), self._lesson
        if lesson and lesson.is_open and not lesson.plan:
            lesson.plan = plan._replace(tries_bwt=False)  # unless it goes on to win
            lesson.share = _share_left(sample, plan.layout)
        return plan

    def _borrowed(self, qualities: Buffer, own: bytes, side_info: SideInformation) -> Plan | None:
        """Return the lesson's plan, if these qualities are like those that it was found for."""
        if not (lesson := self._lesson) or lesson.is_open or not lesson.plan or self._blocks > 1:
            return None
        alphabet = bytes(sorted({*own, *lesson.plan.alphabet}))
        if len(set(own) & set(lesson.plan.alphabet)) < _LIKE_ALPHABET * len(alphabet):
            return None
        sample = Sample(Walk(qualities, alphabet, side_info), self._level.modelling.sample)
        is_like = _share_left(sample, lesson.plan.layout) <= _LIKE_SHARE * lesson.share
        return lesson.plan._replace(alphabet=alphabet) if is_like else None

    def plan(
        self, qualities: Buffer, alphabet: bytes, side_info: Callable[[], SideInformation]
    ) -> Plan:
        self._blocks += 1
        # A layout counts in ranks, so a new value shifts its meaning.
        stale = not set(alphabet) <= set(self._plan.alphabet)
        if self._blocks == self._review:
            self._review *= _REVIEW_GROWTH
            stale = True
        if stale or len(qualities) > 4 * self._searched_size:
            alphabet = bytes(sorted({*alphabet, *self._plan.alphabet}))
            given = qualities, alphabet, side_info()
            self._plan = self._borrowed(*given) or self._search(*given)
            self._searched_size = len(qualities)
        return self._plan

    def _by_tables(self, walk: Walk, layout: list[QuantisedFeature]) -> Buffer:
        modelling = self._level.modelling
        try:
            workspace = self._idle_workspaces.pop()
        except IndexError:
            workspace = Buffer()
        payload = quality_writer.encode(walk, layout, modelling.tables, modelling.passes, workspace)
        self._idle_workspaces.append(workspace)
        return payload

    def encode(self, qualities: Buffer, side_info: SideInformation, plan: Plan) -> Coded:
        payload = self._by_tables(Walk(qualities, plan.alphabet, side_info), plan.layout)
        coded = Coded(QUALITIES, len(qualities), payload)
        is_few = len(qualities) <= _FEW_QUALITIES
        if is_few or self._repeats_win(qualities, side_info.read_count, len(payload), plan):
            coded = smallest([self._encode_repeats(qualities), coded])
        if coded.coder == BWT and (lesson := self._lesson) and lesson.is_open and lesson.plan:
            lesson.plan = lesson.plan._replace(tries_bwt=True)
        if self._level.mixes:
            from dnazip._core.qualities import quality_mixer

            if mixed := quality_mixer.encode(
                qualities, plan.alphabet, side_info, len(coded.payload) - 1
            ):
                return Coded(TREE_QUALITIES, len(qualities), mixed)
        return coded

    def _encode_repeats(self, qualities: Buffer) -> Coded:
        """Where whole strings recur, no sample shows how well the BWT will do."""
        level = self._level
        best = smallest([encode_array(qualities, level), encode_quickly(qualities, level)])
        recur = best.coder == ZSTANDARD and len(qualities) // len(best.payload) in _RECURRING_RATIOS
        if recur and level.tries_bwt and len(qualities) > level.exhaustive_bytes:
            return smallest([best, encode_with(BWT, qualities, level)])
        return best

    def _repeats_win(self, qualities: Buffer, reads: int, modelled_size: int, plan: Plan) -> bool:
        """Strings of qualities recur in simulated and duplicated reads."""

        def win_on(pieces: int) -> bool:
            quick = encode_quickly(sample_of(qualities, _REPEATS_SAMPLE, pieces), self._level)
            return _promises_less(quick, qualities, modelled_size) or (
                plan.tries_bwt and self._sorting_wins(qualities, pieces, modelled_size)
            )

        return all(map(win_on, _samplings(qualities, reads)))

    def _sorting_wins(self, qualities: Buffer, pieces: int, modelled_size: int) -> bool:
        coded = encode_with(BWT, sample_of(qualities, _SORTED_SAMPLE, pieces), self._level)
        return _promises_less(coded, qualities, modelled_size)
