"""Give each array the coder that makes it smallest."""

from collections.abc import Iterable

from dnazip.binary import Bytes
from dnazip.coders.levels import Level
from dnazip.coders.table import GENERAL_CODERS, PLAIN, ZSTANDARD, Coded, encode_with

_SAMPLE_PIECES = 4


def smallest(candidates: Iterable[Coded]) -> Coded:
    """The first of the smallest."""
    return min(candidates, key=lambda coded: len(coded.payload))


def _try_coders(coders: Iterable[int], data: Bytes, level: Level) -> Coded:
    return smallest(encode_with(coder, data, level) for coder in coders)


def sample_of(data: Bytes, size: int) -> bytes:
    view = memoryview(data)
    stride = len(view) // _SAMPLE_PIECES
    starts = range(0, stride * _SAMPLE_PIECES, stride)
    return b"".join(view[start : start + size // _SAMPLE_PIECES] for start in starts)


def encode_array(data: Bytes, level: Level) -> Coded:
    """Plain is always a candidate, so no array grows."""
    if len(data) <= level.exhaustive_bytes:
        return _try_coders(GENERAL_CODERS, data, level)
    favourite = _try_coders(GENERAL_CODERS, sample_of(data, level.exhaustive_bytes // 4), level)
    # A sample cannot show the distant repeats that Zstandard finds.
    return _try_coders(sorted({PLAIN, favourite.coder, ZSTANDARD}), data, level)


def encode_quickly(data: Bytes, level: Level) -> Coded:
    """Only repeats are looked for, and only by Zstandard at its fastest."""
    return _try_coders((PLAIN, ZSTANDARD), data, level._replace(zstandard=1, exhaustive_bytes=0))
