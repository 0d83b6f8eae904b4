from typing import final

from dnazip._core.bam.cutter import Span
from dnazip._core.base.buffer import Buffer

@final
class RecordSplitter: ...

def split(span: Span) -> tuple[list[Buffer], Buffer]: ...
