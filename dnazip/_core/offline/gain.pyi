from typing import final

UNITS_PER_BIT: int

@final
class Gain:
    def __new__(
        cls, scheme: int, symbol_cost: int, pointer_range: int, min_count: int, min_gain: int
    ) -> Gain: ...
    def shortest_word(self, text_size: int) -> int: ...
