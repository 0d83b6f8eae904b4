from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.qualities.side_information import SideInformation

FEATURE_COUNT: int
CONTEXT_LIMIT: int
LAYOUT_FEATURE_LIMIT: int

def alphabet_of(qualities: Buffer) -> bytes: ...

@final
class Walk:
    def __new__(cls, qualities: Buffer, alphabet: bytes, side_info: SideInformation) -> Walk: ...
