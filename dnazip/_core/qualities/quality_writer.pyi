from collections.abc import Sequence

from dnazip._core.base.buffer import Buffer
from dnazip._core.qualities.quality_walk import Walk

def encode(
    walk: Walk,
    quantised_features: Sequence[tuple[int, int, Sequence[int]]],
    most_tables: int,
    passes: int,
    workspace: Buffer,
) -> Buffer: ...
