"""Search a sample of qualities for a context layout: which features, quantised how finely."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from dnazip._core.qualities.quality_sample import Sample
from dnazip._core.qualities.quality_walk import CONTEXT_LIMIT, FEATURE_COUNT, LAYOUT_FEATURE_LIMIT

_LEVELS = (2, 3, 4, 6, 10, 16)
_MOST_EXACT_LEVELS = 320


def _sixteenths_log2(number: int) -> int:
    return (number**16).bit_length()


class QuantisedFeature(NamedTuple):
    """A feature's level is its value up to `cap`, plus the number of `edges` below it."""

    feature: int
    cap: int
    edges: tuple[int, ...]

    @property
    def levels(self) -> int:
        return self.cap + len(self.edges) + 1


def _quantisers_of(sample: Sample, feature: int) -> list[QuantisedFeature]:
    """The ways to quantise a feature, from one level to the finest."""
    highest, edges = sample.survey(feature)
    quantisers = [QuantisedFeature(feature, 0, ())]
    quantisers += [
        QuantisedFeature(feature, 0, tuple(sorted(edges[: levels - 1])))
        for levels in _LEVELS
        if levels <= min(highest, len(edges) + 1)
    ]
    if edges and highest < _MOST_EXACT_LEVELS:
        quantisers.append(QuantisedFeature(feature, highest, ()))
    return quantisers


class _Search:
    def __init__(self, sample: Sample, most_contexts: int) -> None:
        self._sample = sample
        self._most_contexts = min(most_contexts, CONTEXT_LIMIT)
        self._quantisers = [_quantisers_of(sample, feature) for feature in range(FEATURE_COUNT)]
        self._chosen = [quantisers[0] for quantisers in self._quantisers]
        self.layout: list[QuantisedFeature] = []  # those of the chosen that tell anything
        self._bits = sample.price(self.layout)
        self._savings: dict[QuantisedFeature, int] = {}  # when each was last tried

    def _moves(self) -> Iterator[QuantisedFeature]:
        """A step coarser or finer, and to the finest, where some features only show their worth."""
        for quantisers, quantised in zip(self._quantisers, self._chosen, strict=True):
            index = quantisers.index(quantised)
            for other in sorted({index - 1, index + 1, len(quantisers) - 1}):
                if 0 <= other < len(quantisers) and other != index:
                    yield quantisers[other]

    def _penalty(self, quantised: QuantisedFeature, rate: int) -> int:
        """The complexity penalty: 1/rate of the bits for each doubling of the contexts."""
        doublings = _sixteenths_log2(quantised.levels) - _sixteenths_log2(
            self._chosen[quantised.feature].levels
        )
        return self._bits * doublings // (16 * rate)

    def _try(self, quantised: QuantisedFeature) -> int | None:
        """The bits that a move saves, if it is allowed."""
        layout = [each for each in self.layout if each.feature != quantised.feature]
        layout += [quantised] * (quantised.levels > 1)
        if (
            len(layout) > LAYOUT_FEATURE_LIMIT
            or prod(each.levels for each in layout) > self._most_contexts
        ):
            return None
        self._savings[quantised] = self._bits - self._sample.price(layout)
        return self._savings[quantised]

    def improve(self, rate: int) -> bool:
        """Make the best move that pays its penalty. Moves are tried in order of what they last
        saved, and only while that could win, since a move seldom gains from others being made."""
        penalties = {quantised: self._penalty(quantised, rate) for quantised in self._moves()}
        hopes = {
            quantised: self._savings.get(quantised, self._bits) - penalty
            for quantised, penalty in penalties.items()
        }
        best, profit = None, 0
        for quantised in sorted(hopes, key=hopes.__getitem__, reverse=True):
            if hopes[quantised] <= profit:
                break
            saving = self._try(quantised)
            if saving is not None and saving - penalties[quantised] > profit:
                best, profit = quantised, saving - penalties[quantised]
        if best is None:
            return False
        saving = self._savings[best]
        for quantised in self._quantisers[best.feature]:
            if quantised in self._savings:
                self._savings[quantised] -= saving
        self._savings[self._chosen[best.feature]] = -saving
        self._chosen[best.feature] = best
        self.layout = [quantised for quantised in self._chosen if quantised.levels > 1]
        self._bits -= saving
        return True

    def forget(self) -> None:
        self._savings.clear()


def search_layout(
    sample: Sample, most_contexts: int, rounds: Sequence[Sequence[int]]
) -> list[QuantisedFeature]:
    """The penalty falls step by step, so that contexts go first to what saves most for each.

    A round lists penalties by their rates, and tries every move afresh.
    """
    search = _Search(sample, most_contexts)
    for rates in rounds:
        search.forget()
        for rate in rates:
            while search.improve(rate):
                pass
    return sorted(search.layout, key=lambda quantised: -quantised.levels)
