from typing import final

from dnazip._core.base.buffer import Buffer

@final
class Lease:
    def __new__(cls, storage: Buffer) -> Lease: ...
