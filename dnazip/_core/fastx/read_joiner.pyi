from collections.abc import Sequence

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

def join_reads(
    sizes: Sequence[int],
    table: ReadTable,
    letters: Buffer,
    qualities: ReadableBuffer,
    names: ReadableBuffer,
    plus_lines: ReadableBuffer,
    text: ReadableBuffer,
    layouts: ReadableBuffer,
    forms: ReadableBuffer,
) -> tuple[list[Buffer], Buffer]: ...
def record_starts(entry_sizes: Buffer) -> Buffer: ...
