from dnazip._core.base.buffer import Buffer
from dnazip._core.offline.gain import Gain
from dnazip._core.suffix.suffix_index import SuffixIndex

def list_edges(
    index: SuffixIndex, shortest: int, longest: int, gain: Gain | None = None
) -> Buffer: ...
