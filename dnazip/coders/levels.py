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
    max_mib: int  # of the table


class Searching(NamedTuple):
    tries: int  # candidates extended for one seed
    demand: int  # the saving that a candidate must promise, in 1/64 of the present flaws
    effort: int  # the most alignments for each base, on average
    longest_indel: int
    bridges: int  # further looks for a diagonal that was lost


class Training(NamedTuple):
    shapes: tuple[tuple[int, int], ...]  # to try: classes with a reading frame, tables in all
    sample_bytes: int
    sample_passes: int
    full_passes: int
    path_order: int  # of the tables that choose the path
    max_order: int  # of the tables that code the bases
    least_saving: int = 0  # in percent; literals that promise less are left packed


class Mapping(NamedTuple):
    sparsity: int  # one word in 2**sparsity is a seed
    effort: int  # candidates tried for one read
    tries: int  # for one seed
    max_mib: int  # of the table


class Modelling(NamedTuple):
    sample: int  # qualities on which a context is searched for
    rounds: tuple[tuple[int, ...], ...]  # of that search
    contexts: int
    tables: int
    passes: int  # that refit the tables


class Naming(NamedTuple):
    trial_bytes: int  # of names, on which each way to tell numbers is tried
    depth: int  # a number is modelled to four times so many bits
    token_room: int = 96 * MIB  # names whose tokens would take more get a general coder


class Level(NamedTuple):
    seedings: list[Seeding]
    searching: Searching
    training: Training
    zstandard: int  # its level for large arrays
    exhaustive_bytes: int  # an array up to this size is given to every coder
    mapping: Mapping | None  # of short reads to a consensus; with none, no reads are searched
    modelling: Modelling
    naming: Naming
    repeat_depth: int  # earlier places tried for a seed of protein
    tries_bwt: bool  # among the general coders
    searches_order: bool  # of the alphabet, for the BWT
    mixes: bool = False  # whether context mixing is tried too
    thesis_coders: bool = False  # whether arrays are limited to coders 0 to 7


_QUICK = Training(((0, 1),), 128 * KIB, 0, 0, path_order=2, max_order=3, least_saving=6)
_LIGHT = Training(((4, 16),), 64 * KIB, 10, 1, path_order=2, max_order=4)
_USUAL = Training(((4, 16),), 128 * KIB, 14, 1, path_order=2, max_order=4)
_FULL = Training(((0, 12), (3, 13), (4, 16)), 512 * KIB, 20, 4, path_order=3, max_order=5)

_ONE_ROUND = ((30, 120, 500),)
_TWO_ROUNDS = ((30, 120), (500, 2000))
_THREE_ROUNDS = ((50, 100), (200, 400), (800, 1600, 3200))
_MANY_ROUNDS = ((50,), (100,), (200,), (400,), (800,), (1600,), (3200, 6400))

# For each level in turn: what all content uses, and then what reads and names do.
_GENERAL = [
    ([Seeding(28, 16, 8, 1, 64)], Searching(1, 36, 2, 2, 0), _QUICK, 1, 16 * KIB),
    ([Seeding(24, 8, 6, 1, 128)], Searching(1, 20, 4, 4, 0), _LIGHT, 3, 32 * KIB),
    ([Seeding(22, 8, 5, 1, 256)], Searching(1, 17, 8, 6, 0), _LIGHT, 5, 64 * KIB),
    ([Seeding(22, 6, 4, 1, 512)], Searching(1, 15, 16, 8, 0), _USUAL, 7, 128 * KIB),
    ([Seeding(22, 6, 3, 1, 512)], Searching(1, 13, 16, 12, 0), _USUAL, 9, 256 * KIB),
    ([Seeding(22, 6, 2, 1, 1024)], Searching(1, 11, 24, 16, 1), _USUAL, 12, 8 * MIB),
    ([Seeding(22, 6, 2, 2, 2048)], Searching(2, 9, 32, 20, 1), _FULL, 16, 8 * MIB),
    (
        [Seeding(24, 0, 2, 3, 2048), Seeding(14, 14, 2, 2, 1024)],
        Searching(2, 9, 48, 24, 1),
        _FULL,
        19,
        8 * MIB,
    ),
]
_FOR_READS = [
    (None, Modelling(64 * KIB, _ONE_ROUND, 1 << 10, 32, 1), Naming(8 * KIB, 1)),
    (Mapping(4, 12, 1, 64), Modelling(128 * KIB, _ONE_ROUND, 1 << 11, 64, 2), Naming(16 * KIB, 2)),
    (
        Mapping(4, 24, 1, 128),
        Modelling(128 * KIB, _TWO_ROUNDS, 1 << 12, 128, 2),
        Naming(32 * KIB, 3),
    ),
    (
        Mapping(3, 32, 2, 128),
        Modelling(256 * KIB, _TWO_ROUNDS, 1 << 14, 256, 2),
        Naming(32 * KIB, 4),
    ),
    (
        Mapping(3, 48, 2, 128),
        Modelling(448 * KIB, _THREE_ROUNDS, 1 << 15, 256, 3),
        Naming(48 * KIB, 4),
    ),
    (Mapping(2, 100, 3, 512), Modelling(MIB, _THREE_ROUNDS, 1 << 15, 256, 4), Naming(128 * KIB, 4)),
    (Mapping(2, 200, 4, 512), Modelling(MIB, _MANY_ROUNDS, 1 << 15, 256, 6), Naming(256 * KIB, 5)),
    (Mapping(2, 400, 8, 512), Modelling(2 * MIB, _MANY_ROUNDS, 1 << 15, 256, 10), Naming(MIB, 6)),
]
LEVELS = {
    number: Level(
        *general, *for_reads, number**2 // 8 + 1, tries_bwt=number > 1, searches_order=number > 6
    )
    for number, (general, for_reads) in enumerate(zip(_GENERAL, _FOR_READS, strict=True), start=1)
}
LEVELS[9] = LEVELS[8]._replace(mixes=True)
DEFAULT_LEVEL = 5


def level_numbered(number: int) -> Level:
    if number not in LEVELS:
        raise OptionError(f"the level must be from {min(LEVELS)} to {max(LEVELS)}, not {number!r}")
    return LEVELS[number]
