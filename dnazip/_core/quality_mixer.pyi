from _typeshed import ReadableBuffer

from dnazip._core.buffer import Buffer
from dnazip._core.quality_sides import Sides

def encode(qualities: Buffer, alphabet: bytes, sides: Sides, limit: int) -> Buffer | None: ...
def decode(coded: ReadableBuffer, sides: Sides) -> Buffer: ...
