from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

SPARE_BYTES: int

def join_lines(
    block: Buffer,
    letters: int,
    names: ReadableBuffer,
    text: ReadableBuffer,
    spacing: ReadableBuffer,
    lengths: ReadableBuffer,
    line_kinds: ReadableBuffer,
    line_widths: ReadableBuffer,
    line_counts: ReadableBuffer,
) -> Buffer: ...
