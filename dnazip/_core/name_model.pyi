from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.buffer import Buffer
from dnazip._core.read_table import ReadTable

@final
class NameModel:
    def __new__(cls, table: ReadTable, count: int, size: int, depth: int) -> NameModel: ...

def decode(coded: ReadableBuffer, size: int, table: ReadTable) -> Buffer: ...
