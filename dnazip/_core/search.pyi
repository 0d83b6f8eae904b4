from typing import final

from dnazip._core.alignments import Alignments
from dnazip._core.buffer import Buffer

@final
class Search:
    def __new__(
        cls,
        found: Alignments,
        tries: int,
        demand: int,
        effort: int,
        longest_indel: int,
        bridges: int,
    ) -> Search: ...
    def follow(self, hits: Buffer) -> None: ...
