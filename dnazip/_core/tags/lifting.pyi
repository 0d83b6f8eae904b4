from collections.abc import Sequence
from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

@final
class Tags:
    def __new__(cls, table: ReadTable, letters: Buffer, qualities: Buffer) -> Tags: ...

def lift(
    names: Buffer, table: ReadTable, letters: Buffer, qualities: Buffer
) -> tuple[Buffer, list[tuple[int, Buffer]]] | None: ...
def put_back(
    rest: ReadableBuffer,
    lifted: Sequence[tuple[int, ReadableBuffer]],
    table: ReadTable,
    letters: Buffer,
    qualities: ReadableBuffer,
) -> Buffer: ...
