from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span

def decode(
    coded: ReadableBuffer, table: ReadTable, target: Span, literals: Span
) -> tuple[Buffer, Buffer]: ...
