from typing import final

from dnazip._core.buffer import Buffer
from dnazip._core.window import Span

@final
class SeedIndex:
    def __new__(
        cls, span: int, exact: int, sparsity: int, depth: int, max_mib: int
    ) -> SeedIndex: ...
    def sample(self, packed: Buffer, count: int) -> Buffer: ...
    def insert(self, seeds: Buffer, span: Span) -> Buffer: ...
