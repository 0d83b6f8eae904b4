from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

def pack(content: ReadableBuffer, values: bytes) -> tuple[Buffer, Buffer, Buffer]: ...
def unpack(
    packed: ReadableBuffer,
    values: bytes,
    size: int,
    gaps: ReadableBuffer = ...,
    others: ReadableBuffer = ...,
) -> Buffer: ...
