from collections.abc import Sequence

from dnazip._core.base.buffer import Buffer
from dnazip._core.deflate.span import Span

HISTORY_BYTES: int
MOST_CONTENT_BYTES: int

def encode(span: Span, writers: bytes) -> tuple[bytes, bytes]: ...
def decode(
    parts: Sequence[bytes | memoryview], history: int, pieces: bytes, tokens: bytes, check: int
) -> Buffer: ...
