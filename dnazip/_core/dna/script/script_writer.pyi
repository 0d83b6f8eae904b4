from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span

def write_script(span: Span, segments: Buffer) -> tuple[Buffer, Buffer]: ...
