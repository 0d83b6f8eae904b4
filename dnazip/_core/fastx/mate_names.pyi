from _typeshed import ReadableBuffer

from dnazip._core.sequence.read_table import ReadTable

def first_strangers(table: ReadTable, names: ReadableBuffer) -> tuple[bytes, bytes] | None: ...
