from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

MOST_BASES: int

def size_for(bases: int, sampling_bits: int) -> int: ...

@final
class KmerIndex:
    def __new__(
        cls, bases: int, sampling_bits: int, storage: Buffer | None = None, trim: int = 0
    ) -> KmerIndex: ...
    @property
    def storage(self) -> Buffer: ...
    @property
    def sampling_bits(self) -> int: ...
    def sample(self, sequence: Span, start: int, end: int) -> Buffer: ...
    def insert(self, sampled: Buffer) -> None: ...
