from dnazip._core.assembly.draft import Draft
from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.kmer_index import KmerIndex

def find_overlaps(
    draft: Draft, index: KmerIndex, first: int, stop: int, least_score: int, thorough: bool
) -> Buffer: ...
