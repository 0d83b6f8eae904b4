from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.buffer import Buffer
from dnazip._core.read_table import ReadTable

@final
class Outline:
    @property
    def titles(self) -> Buffer: ...
    @property
    def lengths(self) -> Buffer: ...
    @property
    def widths(self) -> Buffer: ...
    @property
    def mates(self) -> Buffer: ...

def outline_lines(
    names: ReadableBuffer,
    lengths: ReadableBuffer,
    line_kinds: ReadableBuffer,
    line_widths: ReadableBuffer,
    line_counts: ReadableBuffer,
) -> Outline: ...
def outline_reads(
    table: ReadTable, names: ReadableBuffer, layouts: ReadableBuffer, forms: ReadableBuffer
) -> Outline: ...
