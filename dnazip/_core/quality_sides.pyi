from typing import final

from dnazip._core.buffer import Buffer
from dnazip._core.read_table import ReadTable

@final
class Sides:
    def __new__(cls, table: ReadTable, letters: Buffer, mismatches: Buffer) -> Sides: ...
