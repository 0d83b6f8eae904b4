from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.match.alignments import Alignments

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
    def follow(self, hits: Buffer, extents: Buffer | None = None) -> None: ...
