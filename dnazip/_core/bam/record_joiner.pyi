from collections.abc import Iterable, Sequence
from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer

COLUMN_LIMIT: int

@final
class RecordJoiner: ...

def join(
    fastq_pieces: Sequence[ReadableBuffer],
    columns: Iterable[ReadableBuffer],
    kinetics: ReadableBuffer,
    size: int,
) -> Buffer: ...
