from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.window import Span

def align(
    sequence: Span, index: KmerIndex, reads: PackedReads, effort: int, rescues: bool
) -> Buffer: ...
