from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span

@final
class Placements:
    def __new__(
        cls,
        size_bits: int,
        reference: Span | None = None,
        is_sorted: bool = False,
        has_duplicates: bool = False,
    ) -> Placements: ...
    def decode(
        self, coded: ReadableBuffer, table: ReadTable, new_bases: Span
    ) -> tuple[Buffer, Buffer]: ...
