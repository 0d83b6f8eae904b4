from typing import final

@final
class LiteralModel:
    @property
    def table_bits(self) -> int: ...
    @property
    def base_bits(self) -> int: ...

@final
class Counts:
    def fit(self, order: int) -> LiteralModel: ...
