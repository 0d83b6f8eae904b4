from typing import final

from dnazip._core.assembly.draft import Draft
from dnazip._core.base.buffer import Buffer

@final
class Chains:
    def __new__(cls, draft: Draft, overlaps: list[Buffer]) -> Chains: ...
    def merged(self, first: int, stop: int) -> Draft: ...
    def rings(self) -> Draft: ...
