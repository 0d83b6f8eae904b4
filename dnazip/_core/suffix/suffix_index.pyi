from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

LONGEST_TEXT: int

@final
class SuffixIndex:
    def __new__(
        cls, text: ReadableBuffer, alphabet: int, barrier: int = ..., suffixes: Buffer | None = ...
    ) -> SuffixIndex: ...
    @property
    def suffixes(self) -> Buffer: ...
    def prefixes(self) -> Buffer: ...
