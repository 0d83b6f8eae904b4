from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

@final
class RecordIndex:
    @property
    def titles(self) -> Buffer: ...
    @property
    def lengths(self) -> Buffer: ...
    @property
    def widths(self) -> Buffer: ...
    @property
    def mates(self) -> Buffer: ...

def index_lines(
    names: ReadableBuffer,
    lengths: ReadableBuffer,
    line_kinds: ReadableBuffer,
    line_widths: ReadableBuffer,
    line_counts: ReadableBuffer,
) -> RecordIndex: ...
def index_reads(
    table: ReadTable, names: ReadableBuffer, layouts: ReadableBuffer, forms: ReadableBuffer
) -> RecordIndex: ...
