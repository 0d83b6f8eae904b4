"""Search a sample of qualities for the features that make the best context."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from dnazip._core.qualities.quality_sample import Sample
from dnazip._core.qualities.quality_walk import CONTEXT_LIMIT, FEATURE_COUNT, TERM_LIMIT

_LEVELS = (2, 3, 4, 6, 10, 16)
_MOST_EXACT_LEVELS = 320


def _sixteenths_log2(number: int) -> int:
    return (number**16).bit_length()


class Term(NamedTuple):
    """A feature's level is its value up to `cap`, plus the number of `edges` below it."""

    feature: int
    cap: int
    edges: tuple[int, ...]

    @property
    def levels(self) -> int:
        return self.cap + len(self.edges) + 1


def _ladder(sample: Sample, feature: int) -> list[Term]:
    """The terms for a feature, from one level to the finest."""
    highest, edges = sample.survey(feature)
    ladder = [Term(feature, 0, ())]
    ladder += [
        Term(feature, 0, tuple(sorted(edges[: levels - 1])))
        for levels in _LEVELS
        if levels <= min(highest, len(edges) + 1)
    ]
    if edges and highest < _MOST_EXACT_LEVELS:
        ladder.append(Term(feature, highest, ()))
    return ladder


class _Search:
    def __init__(self, sample: Sample, most_contexts: int) -> None:
        self._sample = sample
        self._most_contexts = min(most_contexts, CONTEXT_LIMIT)
        self._ladders = [_ladder(sample, feature) for feature in range(FEATURE_COUNT)]
        self._chosen = [ladder[0] for ladder in self._ladders]
        self.terms: list[Term] = []  # those of the chosen that tell anything
        self._bits = sample.price(self.terms)
        self._savings: dict[Term, int] = {}  # when each was last tried

    def _moves(self) -> Iterator[Term]:
        """A rung down or up, and to the top, where some features only show their worth."""
        for ladder, term in zip(self._ladders, self._chosen, strict=True):
            rung = ladder.index(term)
            for other in sorted({rung - 1, rung + 1, len(ladder) - 1}):
                if 0 <= other < len(ladder) and other != rung:
                    yield ladder[other]

    def _toll(self, term: Term, rate: int) -> int:
        """What a move must save: a share of the bits for each doubling of the contexts."""
        doublings = _sixteenths_log2(term.levels) - _sixteenths_log2(
            self._chosen[term.feature].levels
        )
        return self._bits * doublings // (16 * rate)

    def _try(self, term: Term) -> int | None:
        """The bits that a move saves, if it is allowed."""
        terms = [each for each in self.terms if each.feature != term.feature]
        terms += [term] * (term.levels > 1)
        if len(terms) > TERM_LIMIT or prod(each.levels for each in terms) > self._most_contexts:
            return None
        self._savings[term] = self._bits - self._sample.price(terms)
        return self._savings[term]

    def improve(self, rate: int) -> bool:
        """Make the best move that pays its toll. Moves are tried in order of what they last saved,
        and only while that could win, since a move seldom gains from others being made."""
        tolls = {term: self._toll(term, rate) for term in self._moves()}
        hopes = {term: self._savings.get(term, self._bits) - toll for term, toll in tolls.items()}
        best, profit = None, 0
        for term in sorted(hopes, key=hopes.__getitem__, reverse=True):
            if hopes[term] <= profit:
                break
            saving = self._try(term)
            if saving is not None and saving - tolls[term] > profit:
                best, profit = term, saving - tolls[term]
        if best is None:
            return False
        saving = self._savings[best]
        for term in self._ladders[best.feature]:
            if term in self._savings:
                self._savings[term] -= saving
        self._savings[self._chosen[best.feature]] = -saving
        self._chosen[best.feature] = best
        self.terms = [term for term in self._chosen if term.levels > 1]
        self._bits -= saving
        return True

    def forget(self) -> None:
        self._savings.clear()


def search_terms(sample: Sample, most_contexts: int, rounds: Sequence[Sequence[int]]) -> list[Term]:
    """The toll falls step by step, so that contexts go first to what saves most for each.

    A round lists tolls as the parts in which one is to be saved, and tries every move afresh.
    """
    search = _Search(sample, most_contexts)
    for rates in rounds:
        search.forget()
        for rate in rates:
            while search.improve(rate):
                pass
    return sorted(search.terms, key=lambda term: -term.levels)
