from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span

@final
class Alignments:
    def __new__(
        cls, coded: ReadableBuffer, table: ReadTable, sequence: Span, is_ranked: bool = False
    ) -> Alignments: ...
    @property
    def mismatches(self) -> Buffer: ...
    @property
    def literal_count(self) -> int: ...
    def bases(self, literals: Span) -> Buffer: ...
