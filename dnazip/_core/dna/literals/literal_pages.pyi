from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.literals.literal_model import LiteralModel

PAGE_BASES: int
SIDE_BY_SIDE: int

def encode(literals: Buffer, path: Buffer, model: LiteralModel) -> Buffer: ...

@final
class LiteralPages:
    def __new__(cls, header: ReadableBuffer, size: int, stream_bytes: int) -> LiteralPages: ...
    @property
    def count(self) -> int: ...
    def offset_of(self, page: int) -> int: ...
    def decode(self, first: int, end: int, streams: ReadableBuffer) -> Buffer: ...
