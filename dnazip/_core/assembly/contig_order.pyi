from dnazip._core.assembly.draft import Draft
from dnazip._core.base.buffer import Buffer

def ordered_by_use(draft: Draft, found: list[Buffer]) -> Buffer: ...
