from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

def find_repeats(content: ReadableBuffer, depth: int) -> Buffer: ...
