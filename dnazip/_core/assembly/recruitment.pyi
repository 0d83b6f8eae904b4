from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.window import Span

@final
class Recruits:
    def __new__(
        cls, draft: Span, reads: PackedReads, copies: Buffer, shortest: int
    ) -> Recruits: ...
    @property
    def known_bases(self) -> int: ...
    @property
    def new_bases(self) -> int: ...
