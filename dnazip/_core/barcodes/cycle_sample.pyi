from collections.abc import Iterable
from typing import final

from dnazip._core.mapping.packed_reads import PackedReads

LISTED_CYCLE: int
RANDOM_CYCLE: int
LONGEST_BARCODE: int

@final
class CycleSample:
    def __new__(cls, reads: PackedReads, mate: int) -> CycleSample: ...
    @property
    def cycles(self) -> int: ...
    @property
    def count(self) -> int: ...
    def commonest_bases(self) -> list[tuple[int, float]]: ...
    def pair_up(self, cycles: Iterable[int], compares: bool = True) -> tuple[int, list[float]]: ...
