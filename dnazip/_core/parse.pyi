from dnazip._core.alignments import Alignments
from dnazip._core.buffer import Buffer

def choose_segments(found: Alignments) -> Buffer: ...
