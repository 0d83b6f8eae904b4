from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span

@final
class PackedReads:
    def __new__(
        cls, table: ReadTable, letters: Buffer, qualities: Buffer | None = None
    ) -> PackedReads: ...
    @property
    def table(self) -> ReadTable: ...
    def span(self) -> Span: ...
