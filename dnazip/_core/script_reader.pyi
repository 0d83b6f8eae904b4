from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.buffer import Buffer
from dnazip._core.window import Span

@final
class Script:
    def __new__(cls, coded: ReadableBuffer, count: int) -> Script: ...
    @property
    def literal_bytes(self) -> int: ...
    def apply(self, literals: Buffer, span: Span) -> None: ...
