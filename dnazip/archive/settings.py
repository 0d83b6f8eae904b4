"""How a frame is to be written."""

from typing import NamedTuple

from dnazip.algorithms.heuristics import Heuristics, checked_heuristics
from dnazip.archive.pool import thread_count
from dnazip.coders.levels import MIB, Level, level_numbered
from dnazip.errors import OptionError

SCHEMES = {"offline1": 1, "offline2": 2, "offline3": 3}
METHODS = ("auto", "dna", *SCHEMES, "bwt")
BLOCK_BYTES = 8 * MIB


class Settings(NamedTuple):
    level: Level
    method: str
    threads: int
    strict: bool
    heuristics: Heuristics
    bwt_stage: str | None
    block_bytes: int = BLOCK_BYTES
    window_bits: int = 30
    run_blocks: int = 256  # of reads, which bounds what a reader decodes to reach one

    @property
    def letterwise(self) -> bool:
        """Whether the method is one for any text, and not for DNA alone."""
        return self.method in SCHEMES or self.method == "bwt"


def checked_settings(
    level: int,
    method: str,
    threads: int | None,
    strict: bool,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
    bwt_stage: str | None = None,
) -> Settings:
    if method not in METHODS:
        raise OptionError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if heuristics is not None and method not in SCHEMES:
        raise OptionError(f"heuristics are for the methods {', '.join(SCHEMES)}, not {method}")
    if bwt_stage is not None:
        from dnazip.algorithms.recipes import recipes_named

        recipes_named(bwt_stage)
        if method != "bwt":
            raise OptionError(f"a BWT stage is for the method bwt, not {method}")
    efforts = level_numbered(level)._replace(thesis_coders=thesis_coders)
    settings = Settings(
        efforts, method, thread_count(threads), strict, checked_heuristics(heuristics), bwt_stage
    )
    if thesis_coders or settings.letterwise:
        settings = settings._replace(level=efforts._replace(mapping=None))
    # The transform sees no further than its block.
    return settings._replace(block_bytes=2 * BLOCK_BYTES) if method == "bwt" else settings
