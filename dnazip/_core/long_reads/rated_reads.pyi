from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.read_table import ReadTable

ALL_WRONG: int

@final
class RatedReads:
    def __new__(cls, table: ReadTable, letters: Buffer, qualities: Buffer) -> RatedReads: ...
    @property
    def packed(self) -> PackedReads: ...
    @property
    def mean_rate(self) -> int: ...
