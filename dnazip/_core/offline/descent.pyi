from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.offline.contraction import Contraction
from dnazip._core.offline.gain import Gain
from dnazip._core.suffix.suffix_index import SuffixIndex

@final
class Round:
    def __new__(cls, text: Contraction, gain: Gain, index: SuffixIndex, nodes: Buffer) -> Round: ...
    @property
    def gained(self) -> int: ...
    def use_queue(self, queue: int) -> None: ...
    def use_all(self, enough: int, steps: int) -> None: ...
