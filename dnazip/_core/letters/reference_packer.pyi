from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

@final
class ReferencePacker:
    def __new__(cls, expected_bases: int = 0) -> ReferencePacker: ...
    @property
    def count(self) -> int: ...
    def add(self, content: ReadableBuffer) -> None: ...
    def finish(self) -> tuple[Buffer, Span]: ...
