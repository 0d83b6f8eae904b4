from typing import final

from dnazip._core.base.buffer import Buffer

@final
class Sketch:
    def add(self, packed: Buffer, count: int) -> None: ...
    def __bytes__(self) -> bytes: ...
