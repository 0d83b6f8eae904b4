from typing import final

from dnazip._core.buffer import Buffer
from dnazip._core.quality_sides import Sides

FEATURE_COUNT: int
CONTEXT_LIMIT: int
TERM_LIMIT: int

def alphabet_of(qualities: Buffer) -> bytes: ...

@final
class Walk:
    def __new__(cls, qualities: Buffer, alphabet: bytes, sides: Sides) -> Walk: ...
