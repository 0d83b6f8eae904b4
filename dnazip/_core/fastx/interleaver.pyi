from collections.abc import Sequence
from typing import final

from _typeshed import ReadableBuffer

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable

@final
class Interleaver:
    def merge(
        self, contents: Sequence[ReadableBuffer], table: ReadTable, entry_sizes: Buffer
    ) -> tuple[Buffer, Buffer]: ...
