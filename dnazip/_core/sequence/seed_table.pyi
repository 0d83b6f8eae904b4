from typing import final

@final
class SeedTable:
    def __new__(cls, depth: int, max_mib: int) -> SeedTable: ...
