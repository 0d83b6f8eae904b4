from dnazip._core.bam.cutter import Span
from dnazip._core.base.buffer import Buffer

def fastq_of(span: Span) -> Buffer: ...
