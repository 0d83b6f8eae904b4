from _typeshed import ReadableBuffer

from dnazip._core.buffer import Buffer
from dnazip._core.window import Span

def join_letters(
    size: int,
    count: int,
    span: Span,
    slot_limit: int,
    case_runs: ReadableBuffer,
    uracil_runs: ReadableBuffer,
    other_gaps: ReadableBuffer,
    other_lengths: ReadableBuffer,
    other_letters: ReadableBuffer,
) -> Buffer: ...
