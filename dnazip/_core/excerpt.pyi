from collections.abc import Callable

from dnazip._core.buffer import Buffer
from dnazip._core.script_reader import Script
from dnazip._core.window import Span

def gather(
    page_at: Callable[[int], tuple[Script, int, int, Callable[[int], tuple[Buffer, int]]]],
    start: int,
    end: int,
    budget: int,
) -> Span | None: ...
