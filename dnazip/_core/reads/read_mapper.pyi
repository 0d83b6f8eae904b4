from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span

@final
class ReadMapper:
    def __new__(
        cls,
        size_bits: int,
        sampling_bits: int,
        effort: int,
        tries: int,
        max_mib: int,
        reference: Span | None = None,
        is_sorted: bool = False,
        has_duplicates: bool = False,
    ) -> ReadMapper: ...
    def encode(self, table: ReadTable, letters: Buffer) -> tuple[Buffer, Buffer, int, Buffer]: ...
