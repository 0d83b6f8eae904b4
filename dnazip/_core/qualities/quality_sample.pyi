from collections.abc import Sequence
from typing import final

from dnazip._core.qualities.quality_walk import Walk

@final
class Sample:
    def __new__(cls, walk: Walk, size: int) -> Sample: ...
    def survey(self, feature: int) -> tuple[int, list[int]]: ...
    def price(self, quantised_features: Sequence[tuple[int, int, Sequence[int]]]) -> int: ...
