from dnazip._core.base.buffer import Buffer
from dnazip._core.long_reads.long_aligner import Matches
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.window import Span

def encode(target: Span, reads: PackedReads, found: Matches) -> tuple[Buffer, Buffer, int]: ...
