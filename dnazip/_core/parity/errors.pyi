from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

def find_errors(
    differences: ReadableBuffer, rows: ReadableBuffer, points: ReadableBuffer
) -> list[int] | None: ...
def solve_errors(
    differences: ReadableBuffer, rows: ReadableBuffer, points: ReadableBuffer
) -> Buffer: ...
