from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

def encode(content: ReadableBuffer, table: ReadTable, room: int) -> Buffer | None: ...
