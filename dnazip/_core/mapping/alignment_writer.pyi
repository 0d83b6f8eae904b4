from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.window import Span

def encode(
    sequence: Span, reads: PackedReads, copies: Buffer, is_ranked: bool = False
) -> tuple[Buffer, Buffer, int]: ...
def agrees(reads: PackedReads, decoded: Buffer) -> bool: ...
