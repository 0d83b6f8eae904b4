from dnazip._core.buffer import Buffer
from dnazip._core.window import Span

def write_script(span: Span, segments: Buffer) -> tuple[Buffer, Buffer]: ...
