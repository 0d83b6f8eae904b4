"""What each level spends. None of it matters to a decoder."""

from typing import Any, NamedTuple

from dnazip.errors import OptionError

KIB = 1 << 10
MIB = 1 << 20


class Seeding(NamedTuple):
    """A spaced seed that tolerates transitions, and its index."""

    span: int  # bases that must agree in being purine or pyrimidine
    exact: int  # those in the middle that must agree wholly
    sampling_bits: int  # one k-mer in 2**sampling_bits is a seed
    depth: int  # tens of seeds kept for each bucket
    max_mib: int  # of the table


class Following(NamedTuple):
    """The search for long copies between the files of a collection."""

    sampling_bits: int  # one k-mer in 2**sampling_bits is a seed
    most_alike: int  # places kept for one seed
    seeds_ahead: int  # whose places are tried at a mismatch
    max_mib: int  # of the table


class Searching(NamedTuple):
    tries: int  # candidates extended for one seed
    demand: int  # what a candidate must promise to save, in 1/64 of the present mismatch penalty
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
    sampling_bits: int  # one k-mer in 2**sampling_bits is a seed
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
    halves_seeds: bool  # in large blocks, since only large inputs take noticeable time
    searching: Searching
    following: Following
    training: Training
    zstandard: int  # its level for large arrays
    exhaustive_bytes: int  # an array up to this size is given to every coder
    mapping: Mapping | None  # of short reads to a consensus; with none, no reads are searched
    modelling: Modelling
    naming: Naming
    repeat_depth: int  # earlier places tried for a seed of protein
    row_candidates: int  # earlier rows compared with an allele, or a row of an alignment
    tries_bwt: bool  # among the general coders
    searches_order: bool  # of the alphabet, for the BWT
    most_coded_contigs: int  # bases; any further ones are left packed, and so are quick to reach
    most_novelty: float  # of reads whose blocks each get a consensus of their own
    mixes: bool = False  # whether context mixing is tried too
    thesis_coders: bool = False  # whether arrays are limited to coders 0 to 7


_LIGHT = Training(
    shapes=((4, 16),),
    sample_bytes=64 * KIB,
    sample_passes=10,
    full_passes=1,
    path_order=2,
    max_order=4,
)
_USUAL = _LIGHT._replace(sample_bytes=128 * KIB, sample_passes=14)
_QUICK = _USUAL._replace(
    shapes=((0, 1),), sample_passes=0, full_passes=0, max_order=3, least_saving=6
)
_FULL = Training(
    shapes=((0, 12), (3, 13), (4, 16)),
    sample_bytes=512 * KIB,
    sample_passes=20,
    full_passes=4,
    path_order=3,
    max_order=5,
)

# The rounds in which a context for qualities is searched for.
_ONE = ((30, 120, 500),)
_TWO = ((30, 120), (500, 2000))
_THREE = ((50, 100), (200, 400), (800, 1600, 3200))
_MANY = ((50,), (100,), (200,), (400,), (800,), (1600,), (3200, 6400))

# Level 8 has a second index, of short exact k-mers.
_SHORT = (Seeding(span=14, exact=14, sampling_bits=2, depth=2, max_mib=1024),)

_SOME, _ALL = 1 << 27, 1 << 35  # bases

# A row for each field of the classes above, and a column for each level. Level 9 is level 8 with
# mixing. Sizes are in KiB.
# fmt: off
_TABLE: dict[str, tuple[Any, ...]] = {
    "level":                   (     1,      2,      3,      4,      5,      6,     7,      8),
    "seeding.span":            (    28,     24,     22,     22,     24,     22,    22,     24),
    "seeding.exact":           (    16,      8,      8,      6,      4,      6,     6,      0),
    "seeding.sampling_bits":   (     8,      6,      5,      4,      3,      2,     2,      2),
    "seeding.depth":           (     1,      1,      1,      1,      1,      1,     2,      3),
    "seeding.max_mib":         (    64,    128,    256,    512,    512,   1024,  2048,   2048),
    "more_seedings":           (    (),     (),     (),     (),     (),     (),    (), _SHORT),
    "halves_seeds":            ( False,  False,  False,  False,   True,  False, False,  False),
    "searching.tries":         (     1,      1,      1,      1,      1,      1,     2,      2),
    "searching.demand":        (    36,     20,     17,     15,     12,     11,     9,      9),
    "searching.effort":        (     2,      4,      8,     16,     16,     24,    32,     48),
    "searching.longest_indel": (     2,      8,      8,      8,     16,     16,    20,     24),
    "searching.bridges":       (     0,      0,      0,      0,      0,      1,     1,      1),
    "following.sampling_bits": (     7,      7,      7,      6,      6,      5,     4,      4),
    "following.most_alike":    (     2,      2,      3,      3,      4,      5,     6,      8),
    "following.seeds_ahead":   (     4,      8,     12,     12,     12,     16,    24,     32),
    "following.max_mib":       (   256,    256,    256,    512,    512,   1024,  1024,   1024),
    "training":                (_QUICK, _LIGHT, _LIGHT, _USUAL, _USUAL, _USUAL, _FULL,  _FULL),
    "zstandard":               (     1,      3,      5,      7,      9,     12,    16,     19),
    "exhaustive_bytes":        (    16,     32,     64,    128,    256,   8192,  8192,   8192),
    "mapping.sampling_bits":   (  None,      4,      4,      3,      3,      2,     2,      2),
    "mapping.effort":          (  None,     12,     24,     32,     48,    100,   200,    400),
    "mapping.tries":           (  None,      1,      1,      2,      2,      3,     4,      8),
    "mapping.max_mib":         (  None,     64,    128,    128,    128,    512,   512,    512),
    "modelling.sample":        (    64,    128,    128,    256,    448,   1024,  1024,   1024),
    "modelling.rounds":        (  _ONE,   _ONE,   _TWO,   _TWO, _THREE, _THREE, _MANY,  _MANY),
    "modelling.contexts":      (  1024,   2048,   4096,  16384,  32768,  32768, 32768,  32768),
    "modelling.tables":        (    32,     64,    128,    256,    256,    256,   256,    256),
    "modelling.passes":        (     1,      2,      2,      2,      3,      4,     6,     10),
    "naming.trial_bytes":      (     8,     16,     32,     32,     48,    128,   256,   1024),
    "naming.depth":            (     1,      2,      3,      4,      4,      4,     5,      6),
    "repeat_depth":            (     1,      1,      2,      3,      4,      5,     7,      9),
    "row_candidates":          (     0,      2,      3,      4,      6,      8,    16,     32),
    "most_coded_contigs":      (     0,  _SOME,  _SOME,  _SOME,  _SOME,   _ALL,  _ALL,   _ALL),
    "most_novelty":            (     0,  1 / 8,  1 / 8,  1 / 8,  1 / 8, 1 / 64, 1 / 64, 1 / 64),
    "tries_bwt":               ( False,   True,   True,   True,   True,   True,  True,   True),
    "searches_order":          ( False,  False,  False,  False,  False,  False,  True,   True),
}
# fmt: on
_SIZES = ("exhaustive_bytes", "modelling.sample", "naming.trial_bytes")


def _level_in(column: int) -> Level:
    groups: dict[str, dict[str, Any]] = {}
    for name, row in _TABLE.items():
        group, _, field = name.rpartition(".")
        groups.setdefault(group, {})[field] = row[column] * KIB if name in _SIZES else row[column]
    own = groups[""]
    del own["level"]
    return Level(
        seedings=[Seeding(**groups["seeding"]), *own.pop("more_seedings")],
        searching=Searching(**groups["searching"]),
        following=Following(**groups["following"]),
        mapping=Mapping(**groups["mapping"]) if groups["mapping"]["effort"] else None,
        modelling=Modelling(**groups["modelling"]),
        naming=Naming(**groups["naming"]),
        **own,
    )


LEVELS = {number: _level_in(column) for column, number in enumerate(_TABLE["level"])}
DEFAULT_LEVEL = 5
# Mixing nearly always wins on qualities, so their static tables need no long search.
LEVELS[9] = LEVELS[8]._replace(mixes=True, modelling=LEVELS[DEFAULT_LEVEL].modelling)
# The most qualities that the default level's search samples, below each size of content.
_BRIEF_SAMPLES = {64 * MIB: 128 * KIB, 200 * MIB: 256 * KIB}


def for_content(level: Level, size: int) -> Level:
    """Shorten the search for a context of qualities where it would be much of the time."""
    if level.modelling.sample > LEVELS[DEFAULT_LEVEL].modelling.sample:
        return level
    limits = (sample for below, sample in _BRIEF_SAMPLES.items() if size < below)
    sample = min((level.modelling.sample, *limits))
    return level._replace(modelling=level.modelling._replace(sample=sample))


def searches_up_to(modelling: Modelling) -> list[Modelling]:
    """Return the searches from the default level's to this one. A longer one may end worse."""
    ladder = [LEVELS[number].modelling for number in range(DEFAULT_LEVEL, 9)]
    brief = [ladder[0]._replace(sample=sample) for sample in _BRIEF_SAMPLES.values()]
    lower = [*brief, *ladder[: ladder.index(modelling)]] if modelling in ladder[1:] else []
    return list({(each.sample, each.rounds): each for each in [*lower, modelling]}.values())


def for_few_bases(level: Level) -> Training:
    """Return the training for bases that are a small part of their block's reads."""
    return (
        level.training if level.training == _FULL else _QUICK._replace(max_order=4, least_saving=0)
    )


def level_numbered(number: int) -> Level:
    if number not in LEVELS:
        raise OptionError(f"the level must be from {min(LEVELS)} to {max(LEVELS)}, not {number!r}")
    return LEVELS[number]
