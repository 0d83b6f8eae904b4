from typing import final

from dnazip._core.assembly.draft import Draft
from dnazip._core.base.buffer import Buffer

@final
class Chains:
    def __new__(cls, draft: Draft) -> Chains: ...

def joined(draft: Draft, overlaps: list[Buffer], spare_bases: int) -> Draft: ...
