from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

def find_long_copies(span: Span, hits: Buffer, seeds_ahead: int) -> Buffer: ...
