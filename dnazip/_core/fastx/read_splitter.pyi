from collections.abc import Sequence
from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.fastx.read_parser import Reads

@final
class ReadSplitter:
    def __new__(cls, files: int) -> ReadSplitter: ...
    @property
    def inside_record(self) -> bool: ...
    @property
    def lines(self) -> list[int]: ...
    @property
    def records(self) -> list[int]: ...
    def first_fault(self, file: int) -> tuple[int, str] | None: ...
    def split(
        self, contents: Sequence[ReadableBuffer], ended: Sequence[bool]
    ) -> tuple[Reads, list[int]]: ...
