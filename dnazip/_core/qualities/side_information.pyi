from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

@final
class SideInformation:
    def __new__(cls, table: ReadTable, letters: Buffer, mismatches: Buffer) -> SideInformation: ...
    @property
    def read_count(self) -> int: ...
