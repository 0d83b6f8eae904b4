from collections.abc import Callable

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.script.script_reader import Script
from dnazip._core.sequence.window import Span

def gather(
    page_at: Callable[[int], tuple[Script, int, int, Callable[[int], tuple[Buffer, int]]]],
    start: int,
    end: int,
    budget: int,
) -> Span | None: ...
