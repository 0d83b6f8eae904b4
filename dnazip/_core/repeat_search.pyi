from _typeshed import ReadableBuffer

from dnazip._core.buffer import Buffer

def find_repeats(content: ReadableBuffer, depth: int) -> Buffer: ...
