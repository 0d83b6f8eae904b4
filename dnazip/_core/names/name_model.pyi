from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

class LongNamesError(Exception): ...

@final
class NameModel:
    def __new__(
        cls, table: ReadTable, count: int, size: int, depth: int, token_room: int
    ) -> NameModel: ...

def decode(coded: ReadableBuffer, size: int, table: ReadTable, token_room: int = ...) -> Buffer: ...
