from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

def decode(coded: ReadableBuffer, size: int, table: ReadTable) -> Buffer: ...
