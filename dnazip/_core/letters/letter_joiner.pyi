from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

@final
class Speller:
    def __new__(
        cls,
        count: int,
        bases: int,
        longest_filled: int,
        case_runs: ReadableBuffer,
        uracil_runs: ReadableBuffer,
        other_gaps: ReadableBuffer,
        other_lengths: ReadableBuffer,
        other_letters: ReadableBuffer,
    ) -> Speller: ...
    def bases_before(self, letter: int) -> int: ...
    def spell(
        self, start: int, end: int, span: Span, first_base: int = 0, lead: int = 0
    ) -> Buffer: ...
