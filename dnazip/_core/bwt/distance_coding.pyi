from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

def encode(
    content: ReadableBuffer, alphabet: int, escapes: bool, explicit: bool, prices: dict[str, int]
) -> Buffer: ...
def decode(
    coded: ReadableBuffer, alphabet: int, size: int, escapes: bool, explicit: bool
) -> Buffer: ...
