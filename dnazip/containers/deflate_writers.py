"""The settings of the programs that write deflate, in the order in which they are tried.

A recipe states its writer's settings in full, so this list may change without changing the format.
"""

from array import array
from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from itertools import chain
from typing import NamedTuple

_WINDOW = 1 << 15
_ZLIB_LOOKAHEAD = 262


class Parse(IntEnum):
    LITERALS = 0
    GREEDY = 1
    LAZY = 2
    WEIGHING = 3
    WEIGHING_TWICE = 4
    GROWING_BACK = 5
    COVERING = 6
    SKIPPING = 7
    PAIRS = 8


class Hash(IntEnum):
    SHIFTED_TRIPLE = 0
    PRODUCT = 1
    GOLDEN_PRODUCT = 2
    CASTAGNOLI = 3
    HALVES = 4
    PRODUCT_TRIPLE = 5
    CASTAGNOLI_TRIPLE = 6


class Writer(NamedTuple):
    """The settings of a program that writes deflate, as docs/format-gzip.md defines them.

    Those that a parse ignores are cheapest to store as 0.
    """

    parse: Parse
    hash: Hash = Hash.SHIFTED_TRIPLE
    hash_bits: int = 15
    depth: int = 0
    nice: int = 0
    lazy: int = 0
    good: int = 0
    good_depth: int = 0
    least: int = 3
    tail: int = 3
    reach: int = 0
    chain_reach: int = 0
    triple_reach: int = 0
    is_primed: bool = False


# By level: good, lazy, nice and depth.
_ZLIB = {
    1: (4, 4, 8, 4),
    2: (4, 5, 16, 8),
    3: (4, 6, 32, 32),
    4: (4, 4, 16, 16),
    5: (8, 16, 32, 32),
    6: (8, 16, 128, 128),
    7: (8, 32, 128, 256),
    8: (32, 128, 258, 1024),
    9: (32, 258, 258, 4096),
}
# By level: parse, depth and nice.
_LIBDEFLATE = {
    2: (Parse.GREEDY, 6, 10),
    3: (Parse.GREEDY, 12, 14),
    4: (Parse.GREEDY, 16, 30),
    5: (Parse.WEIGHING, 16, 30),
    6: (Parse.WEIGHING, 35, 65),
    7: (Parse.WEIGHING, 100, 130),
    8: (Parse.WEIGHING_TWICE, 300, 258),
    9: (Parse.WEIGHING_TWICE, 600, 258),
}
# Before version 1.9: depth and nice.
_OLD_LIBDEFLATE = {
    1: (2, 8),
    2: (6, 10),
    3: (12, 14),
    4: (24, 24),
    5: (20, 30),
    6: (40, 65),
    7: (100, 130),
}


def zlib(level: int, hash_bits: int = 15, window_bits: int = 15) -> Writer:
    """Return the settings of zlib, gzip and pigz. `hash_bits` is zlib's `memLevel` plus 7."""
    good, lazy, nice, depth = _ZLIB[level]
    reach = (1 << window_bits) - _ZLIB_LOOKAHEAD
    greedy = Writer(Parse.SKIPPING, Hash.SHIFTED_TRIPLE, hash_bits, depth, nice, lazy)._replace(
        reach=reach, chain_reach=reach - 1, triple_reach=reach
    )
    if level <= 3:
        return greedy
    return greedy._replace(parse=Parse.LAZY, good=good, good_depth=depth // 4, triple_reach=4096)


def _by_quadruples(level: int, kind: Hash, hash_bits: int) -> Writer:
    """Return the settings of zlib's faster forks, which find no matches of three bytes."""
    return zlib(level, hash_bits)._replace(hash=kind, least=4, tail=4, triple_reach=0)


def zlib_ng(level: int, kind: Hash = Hash.GOLDEN_PRODUCT, hash_bits: int = 16) -> Writer:
    writer = _by_quadruples(1 if level == 2 else level, kind, hash_bits)
    if level == 1:
        return writer._replace(depth=1, lazy=0)
    if level == 2:
        return writer._replace(good=1)
    if level in (3, 4):
        depth, nice = (6, 16) if level == 3 else (24, 32)
        return writer._replace(parse=Parse.GREEDY, depth=depth, nice=nice)
    return writer._replace(parse=Parse.GROWING_BACK) if level in (5, 6) else writer


def _libdeflate(parse: Parse, depth: int, nice: int, least: int, triple_reach: int) -> Writer:
    return Writer(parse, Hash.PRODUCT, 16, depth, nice, nice, least=least, tail=5)._replace(
        reach=_WINDOW - 1, chain_reach=_WINDOW - 1, triple_reach=triple_reach
    )


def libdeflate(level: int) -> Writer:
    if level == 1:
        return _libdeflate(Parse.GREEDY, 2, 32, 4, 0)._replace(hash_bits=15)
    parse, depth, nice = _LIBDEFLATE[level]
    return _libdeflate(parse, depth, nice, 0, 4096 if parse == Parse.GREEDY else 8192)


def old_libdeflate(level: int) -> Writer:
    depth, nice = _OLD_LIBDEFLATE[level]
    parse = Parse.GREEDY if level <= 4 else Parse.LAZY
    return _libdeflate(parse, depth, nice, 3, _WINDOW)._replace(good_depth=depth // 2)


def _known() -> Iterator[Writer]:
    """Yield the known writers, quick and common first, since a perfect one ends the trial."""
    yield Writer(Parse.LITERALS)
    yield from (Writer(Parse.PAIRS, Hash.CASTAGNOLI, bits) for bits in (13, 15))
    yield from map(libdeflate, range(1, 8))
    yield from (zlib(level, bits) for level in (1, 4, 6) for bits in (15, 16))
    yield from map(zlib_ng, range(1, 7))
    yield from map(old_libdeflate, _OLD_LIBDEFLATE)
    yield from (zlib(level, bits) for level in (2, 3, 5, 7) for bits in (15, 16))
    yield from (zlib(level)._replace(is_primed=True) for level in (1, 2, 3))
    yield from (zlib(level, bits) for level in (1, 6) for bits in (14, 13, 12))
    for level in range(1, 7):
        yield zlib_ng(level, Hash.CASTAGNOLI)  # before version 2.2
        yield _by_quadruples(level, Hash.CASTAGNOLI, 15)  # Cloudflare's
    for level in (4, 5, 6):  # Intel's
        kind = Hash.CASTAGNOLI_TRIPLE if level == 6 else Hash.CASTAGNOLI
        yield zlib(level)._replace(parse=Parse.GROWING_BACK, hash=kind, triple_reach=_WINDOW)
    for lanes in (16, 8):  # ISA-L's level 3, with AVX-512 or AVX2
        yield Writer(Parse.COVERING, Hash.HALVES, 15, lanes, reach=_WINDOW)
    yield zlib(1)._replace(parse=Parse.GREEDY, reach=1, chain_reach=1)  # runs alone
    # For writers that keep one candidate for a hash, but follow no rule above.
    nearest = _libdeflate(Parse.GREEDY, 1, 258, 4, 0)
    yield from (nearest, nearest._replace(parse=Parse.LAZY, lazy=8, good_depth=1))
    yield from (zlib(level, bits) for level in (9, 8) for bits in (15, 16))
    yield from (libdeflate(8), libdeflate(9), zlib_ng(7), zlib_ng(8))


@cache
def packed_writers() -> bytes:
    return array("I", chain.from_iterable(_known())).tobytes()
