"""What each level spends. None of it matters to a decoder."""

from typing import NamedTuple

from dnazip.errors import OptionError

KIB = 1 << 10
MIB = 1 << 20


class Seeding(NamedTuple):
    span: int  # bases that must agree in being purine or pyrimidine
    exact: int  # those in the middle that must agree wholly
    sparsity: int  # one word in 2**sparsity is a seed
    depth: int  # tens of seeds kept for each bucket
    max_bytes: int


class Searching(NamedTuple):
    tries: int  # candidates extended for one seed
    demand: int  # the saving that a candidate must promise, in 1/64 of the present flaws
    effort: int  # the most alignments priced for each base
    longest_indel: int
    bridges: int  # further looks for a diagonal that was lost


class Training(NamedTuple):
    shapes: tuple[tuple[int, int], ...]  # to try: classes with a reading frame, tables in all
    sample_bytes: int
    sample_passes: int
    full_passes: int
    path_order: int  # of the tables that choose the path
    max_order: int  # of the tables that code the bases


class Level(NamedTuple):
    far: tuple[Seeding, ...]  # over the whole window
    near: tuple[Seeding, ...]  # over the last few thousand bases
    searching: Searching
    training: Training
    zstandard: int  # its level for large arrays
    exhaustive_bytes: int  # an array up to this size is given to every coder


_DEFAULT = Level(
    far=(Seeding(26, 4, 2, 1, 512 * MIB),),
    near=(),
    searching=Searching(1, 11, 16, 12, 1),
    training=Training(((5, 16),), 256 * KIB, 12, 2, 3, 4),
    zstandard=9,
    exhaustive_bytes=256 * KIB,
)

LEVELS = dict.fromkeys(range(1, 9), _DEFAULT)
DEFAULT_LEVEL = 5


def level_numbered(number: int) -> Level:
    if number not in LEVELS:
        raise OptionError(f"the level must be from {min(LEVELS)} to {max(LEVELS)}, not {number!r}")
    return LEVELS[number]
