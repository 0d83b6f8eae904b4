from typing import final

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

@final
class Alignments:
    def __new__(cls, span: Span, literal_bin_prices: Buffer) -> Alignments: ...
