"""How a frame is to be written."""

from typing import NamedTuple

from dnazip.archive.pool import thread_count
from dnazip.coders.levels import MIB, Level, level_numbered
from dnazip.errors import OptionError

METHODS = ("auto", "dna")


class Settings(NamedTuple):
    level: Level
    method: str
    threads: int
    strict: bool
    block_bytes: int = 8 * MIB
    window_bits: int = 30


def checked_settings(level: int, method: str, threads: int | None, strict: bool) -> Settings:
    if method not in METHODS:
        raise OptionError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    return Settings(level_numbered(level), method, thread_count(threads), strict)
