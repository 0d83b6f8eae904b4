from typing import final

from _typeshed import ReadableBuffer

@final
class RecordChecker:
    @property
    def invalid(self) -> set[int]: ...
    @property
    def inside_text(self) -> bool: ...
    @property
    def is_settled(self) -> bool: ...
    def check(
        self,
        records_before: int,
        text: ReadableBuffer,
        spacing: ReadableBuffer,
        line_kinds: ReadableBuffer,
    ) -> None: ...

def may_hold_protein(text: ReadableBuffer) -> bool: ...
