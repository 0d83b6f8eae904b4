from typing import final

from dnazip._core.buffer import Buffer

@final
class Span:
    @property
    def count(self) -> int: ...

@final
class Window:
    def __new__(cls, size_bits: int) -> Window: ...
    def reserve(self, count: int) -> Span: ...
    def append(self, packed: Buffer, count: int) -> Span: ...
