from dnazip._core.buffer import Buffer
from dnazip._core.gain import Gain
from dnazip._core.suffix_index import SuffixIndex

def list_edges(
    index: SuffixIndex, shortest: int, longest: int, gain: Gain | None = None
) -> Buffer: ...
