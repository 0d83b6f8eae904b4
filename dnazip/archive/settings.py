"""How a frame is to be written."""

from typing import NamedTuple

from dnazip.algorithms.heuristics import Heuristics, checked_heuristics
from dnazip.archive.layout import WINDOW_BITS
from dnazip.archive.pool import thread_count
from dnazip.archive.reference import Reference, reference_at
from dnazip.coders.levels import MIB, Level, level_numbered
from dnazip.errors import OptionError
from dnazip.files.inputs import Path

SCHEMES = {"offline1": 1, "offline2": 2, "offline3": 3}
METHODS = ("auto", "dna", *SCHEMES, "bwt")
BLOCK_BYTES = 8 * MIB
_USUAL_WINDOW_BITS = 30


class Settings(NamedTuple):
    level: Level
    method: str
    threads: int
    strict: bool
    heuristics: Heuristics
    bwt_stage: str | None
    reference: Reference | None
    window_bits: int
    block_bytes: int = BLOCK_BYTES
    run_blocks: int = 256  # of reads, which bounds what a reader decodes to reach one

    @property
    def letterwise(self) -> bool:
        """Whether the method is one for any text, and not for DNA alone."""
        return self.method in SCHEMES or self.method == "bwt"

    @property
    def uses_dna_coder(self) -> bool:
        return self.method == "dna" or not (self.letterwise or self.level.thesis_coders)


def _window_bits(window: int | None) -> int:
    """A number that small can only be meant as a power of two."""
    if window is None:
        return _USUAL_WINDOW_BITS
    bits = window if window <= max(WINDOW_BITS) else (window - 1).bit_length()
    if bits not in WINDOW_BITS:
        raise OptionError(f"the window must be from 1K to 4G bases, or 10 to 32 bits, not {window}")
    return bits


def checked_settings(
    level: int,
    *,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
    bwt_stage: str | None = None,
    reference: Path | None = None,
    window: int | None = None,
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
    window_bits = _window_bits(window)
    efforts = level_numbered(level)._replace(thesis_coders=thesis_coders)
    widening = max(window_bits - _USUAL_WINDOW_BITS, 0)
    efforts = efforts._replace(
        seedings=[each._replace(max_mib=each.max_mib << widening) for each in efforts.seedings]
    )
    if reference is not None and not efforts.mapping:
        efforts = efforts._replace(mapping=level_numbered(level + 1).mapping)
    settings = Settings(
        efforts,
        method,
        thread_count(threads),
        strict,
        checked_heuristics(heuristics),
        bwt_stage,
        reference_at(reference),
        window_bits,
    )
    if reference is not None and not settings.uses_dna_coder:
        raise OptionError("a reference needs the DNA coder, which these options leave out")
    if thesis_coders or settings.letterwise:
        settings = settings._replace(level=efforts._replace(mapping=None))
    # The transform sees no further than its block.
    return settings._replace(block_bytes=2 * BLOCK_BYTES) if method == "bwt" else settings
