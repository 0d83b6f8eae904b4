from dnazip._core.buffer import Buffer
from dnazip._core.window import Span

def price_literals(span: Span) -> Buffer: ...
