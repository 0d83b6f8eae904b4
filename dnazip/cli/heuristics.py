"""The options of OFF-LINE's search, for the commands that run it."""

import argparse

from dnazip.algorithms.heuristics import Heuristics, checked_heuristics
from dnazip.cli.options import UsageError
from dnazip.errors import OptionError

_NUMBERS = {
    "--queue": (int, "take at most N words from each tree; slow on a large file"),
    "--max-length": (int, "substitute no word longer than N"),
    "--min-length": (int, "substitute no word shorter than N"),
    "--min-occ": (int, "substitute no word that occurs fewer than N times (default: 2)"),
    "--min-gain": (float, "substitute only words that save more than N bits"),
    "--symbol-bits": (float, "B, the bits that a symbol is taken to cost"),
}


def add_heuristics(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the search of OFF-LINE, from the thesis", "By default these suit the text and its size."
    )
    for flag, (kind, help_text) in _NUMBERS.items():
        group.add_argument(flag, metavar="N", type=kind, help=help_text)
    group.add_argument(
        "--plain-counts",
        dest="augmented",
        action="store_const",
        const=False,
        help="rank words by all of their occurrences, even those that overlap",
    )


def given_heuristics(arguments: argparse.Namespace) -> Heuristics | None:
    values = {name: getattr(arguments, name) for name in Heuristics._fields}
    given = {name: value for name, value in values.items() if value is not None}
    try:
        return checked_heuristics(Heuristics(**given)) if given else None
    except OptionError as error:
        raise UsageError(str(error).replace("_", "-")) from error
