"""How a frame is to be written."""

from typing import NamedTuple

from dnazip.algorithms.heuristics import Heuristics, checked_heuristics
from dnazip.archive.pool import thread_count
from dnazip.coders.levels import MIB, Level, level_numbered
from dnazip.errors import OptionError

SCHEMES = {"offline1": 1, "offline2": 2, "offline3": 3}
METHODS = ("auto", "dna", *SCHEMES)


class Settings(NamedTuple):
    level: Level
    method: str
    threads: int
    strict: bool
    heuristics: Heuristics
    block_bytes: int = 8 * MIB
    window_bits: int = 30


def checked_settings(
    level: int,
    method: str,
    threads: int | None,
    strict: bool,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
) -> Settings:
    if method not in METHODS:
        raise OptionError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if heuristics is not None and method not in SCHEMES:
        raise OptionError(f"heuristics are for the methods {', '.join(SCHEMES)}, not {method}")
    efforts = level_numbered(level)._replace(thesis_coders=thesis_coders)
    if thesis_coders or method in SCHEMES:
        efforts = efforts._replace(mapping=None)
    return Settings(efforts, method, thread_count(threads), strict, checked_heuristics(heuristics))
