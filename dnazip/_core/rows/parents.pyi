from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

@final
class Parents:
    def __new__(
        cls,
        text: Buffer,
        start: int,
        table: ReadTable,
        most_rows: int,
        letter_bits: int,
        winners: int,
    ) -> Parents: ...
    @property
    def choices(self) -> Buffer: ...
    @property
    def pieces(self) -> Buffer: ...
    @property
    def cost(self) -> int: ...
    @property
    def residues(self) -> int: ...
