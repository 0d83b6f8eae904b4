from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.literals.literal_model import LiteralModel
from dnazip._core.sequence.window import Span

def encode(span: Span, model: LiteralModel, segments: Buffer, limit: int) -> Buffer | None: ...
def decode(coded: ReadableBuffer, span: Span) -> None: ...
