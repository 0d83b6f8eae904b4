"""Give each array the coder that makes it smallest."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from dnazip.algorithms.statistical import STATISTICAL_CODERS, sample_of
from dnazip.binary import Bytes
from dnazip.coders.ids import (
    ARITHMETIC,
    BWT,
    MIXED_TEXT,
    PLAIN,
    QUARTETS,
    RANS,
    REPEATS,
    ZSTANDARD,
    Coded,
)
from dnazip.coders.table import encode_with

if TYPE_CHECKING:
    from dnazip.coders.levels import Level

_OF_THE_THESIS = range(len(STATISTICAL_CODERS))
_USUAL = (*_OF_THE_THESIS, RANS, ZSTANDARD)
# So many bytes under arithmetic coding take far longer than under rANS, and are hardly smaller.
_SLOW_TO_READ = 1 << 20
_TOO_FEW_TO_SORT = 200  # stored bytes, on which the BWT cannot make up for its header
_FEW_LETTERS = 1 << 20
_DEEPEST_ZSTANDARD = 19
_QUICK_TO_SEARCH_AGAIN = 1 << 20
_TOO_FEW_TO_MIX = 100
_MIXING_TRIAL = 1 << 17


def smallest(candidates: Iterable[Coded]) -> Coded:
    """Return the candidate with the smallest payload, or the first of several."""
    return min(candidates, key=lambda coded: len(coded.payload))


def _try_coders(coders: Iterable[int], data: Bytes, level: "Level") -> Coded:
    return smallest(encode_with(coder, data, level) for coder in coders)


def _choose(coders: Sequence[int], data: Bytes, level: "Level") -> Coded:
    """Code an array with the best of these coders. Plain is among them, so no array grows."""
    coders = _OF_THE_THESIS if level.thesis_coders else coders
    if len(data) <= level.exhaustive_bytes:
        return _try_coders(coders, data, level)
    favourite = _try_coders(coders, sample_of(data, level.exhaustive_bytes // 4), level)
    # A sample cannot show the distant repeats that Zstandard finds.
    finalists = {PLAIN, favourite.coder, ZSTANDARD}.intersection(coders)
    return _try_coders(sorted(finalists), data, level)


def _clearly_smaller(transformed: Coded, rival: Coded) -> bool:
    """Tell whether the BWT beats its rival by the 2% that makes up for its slow reading."""
    return len(transformed.payload) * 100 < len(rival.payload) * 98


def _sorting_pays(data: Bytes, rival: int, level: "Level") -> bool:
    sample = sample_of(data, level.exhaustive_bytes // 4)
    return _clearly_smaller(encode_with(BWT, sample, level), encode_with(rival, sample, level))


def encode_array(data: Bytes, level: "Level") -> Coded:
    best = _choose(_USUAL, data, level)
    if level.thesis_coders or not level.tries_bwt or len(best.payload) < _TOO_FEW_TO_SORT:
        return best
    if len(data) > level.exhaustive_bytes and not _sorting_pays(data, best.coder, level):
        return best
    transformed = encode_with(BWT, data, level)
    if not _clearly_smaller(transformed, best):
        return best
    is_close = best.coder == ZSTANDARD and 10 * len(best.payload) < 11 * len(transformed.payload)
    if is_close and len(data) <= _QUICK_TO_SEARCH_AGAIN and level.zstandard < _DEEPEST_ZSTANDARD:
        deeper = level._replace(zstandard=min(level.zstandard + 6, _DEEPEST_ZSTANDARD))
        return smallest([encode_with(ZSTANDARD, data, deeper), transformed])
    return transformed


def encode_letters(data: Bytes, level: "Level") -> Coded:
    """Code a sequence that is not of bases. If it is long, Zstandard gets only a quick try."""
    if level.thesis_coders:
        return encode_array(data, level)
    rival = encode_array(data, level) if len(data) <= _FEW_LETTERS else encode_quickly(data, level)
    return smallest([rival, encode_with(REPEATS, data, level)])


def or_mixed(best: Coded, data: Bytes, level: "Level") -> Coded:
    """Return `best`, or the array under context mixing if the level tries that and it wins.

    Mixing is so slow that a large array must first promise a gain on its start.
    """
    if not level.mixes or level.thesis_coders or len(best.payload) < _TOO_FEW_TO_MIX:
        return best
    if len(data) > 2 * _MIXING_TRIAL:
        trial = encode_with(MIXED_TEXT, memoryview(data)[:_MIXING_TRIAL], level)
        if len(trial.payload) * len(data) > 2 * len(best.payload) * _MIXING_TRIAL:
            return best
    return smallest([best, encode_with(MIXED_TEXT, data, level)])


def encode_part(data: Bytes, level: "Level") -> Coded:
    """Code an array that was made of a sequence, and may be as long as that."""
    unread = ARITHMETIC if len(data) > _SLOW_TO_READ else None
    return _choose([coder for coder in (*_USUAL, QUARTETS) if coder != unread], data, level)


def encode_quickly(data: Bytes, level: "Level") -> Coded:
    """Code an array with Zstandard at its fastest, or leave it plain."""
    return _try_coders((PLAIN, ZSTANDARD), data, level._replace(zstandard=1, exhaustive_bytes=0))
