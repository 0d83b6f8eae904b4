from typing import final

@final
class Consensus:
    def __new__(cls, size_bits: int) -> Consensus: ...
