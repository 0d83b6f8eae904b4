from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

PART_COUNT: int

@final
class SeedIndex:
    def __new__(
        cls,
        span: int,
        exact: int,
        sampling_bits: int,
        depth: int,
        max_mib: int,
        most_alike: int = 0,
    ) -> SeedIndex: ...
    def sample(
        self, packed: Buffer, count: int, extents: Buffer | None = None, halved: bool = False
    ) -> list[Buffer]: ...
    def insert_all(self, reference: Span) -> None: ...
    def look_up(self, seeds: list[Buffer], span: Span) -> list[Buffer]: ...
    def insert(self, part: int, seeds: Buffer, span: Span) -> Buffer: ...
