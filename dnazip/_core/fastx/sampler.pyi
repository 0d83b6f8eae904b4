from collections.abc import Sequence
from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

@final
class Sampler:
    def __new__(cls, fraction: float, seed: int, first: int, stop: int) -> Sampler: ...
    def take(
        self,
        piece: ReadableBuffer,
        record_starts: memoryview,
        before: int,
        mates: int,
        is_whole: bool,
        heeds_names: bool,
    ) -> Buffer: ...

def has_damaged_read(
    contents: Sequence[ReadableBuffer], table: ReadTable, entry_sizes: Buffer
) -> bool: ...
