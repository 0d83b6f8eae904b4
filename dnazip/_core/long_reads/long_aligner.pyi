from typing import final

from dnazip._core.long_reads.rated_reads import RatedReads
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.sequence.window import Span

@final
class Matches: ...

@final
class LongAligner:
    def __new__(
        cls,
        sampling_bits: int,
        penalty: int,
        least_seeded: int,
        effort: int,
        target_rate: int,
        only_faithful: bool,
    ) -> LongAligner: ...
    def align(
        self, target: Span, index: KmerIndex, reads: RatedReads, first_letter: int, stop_letter: int
    ) -> Matches: ...
