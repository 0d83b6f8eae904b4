from typing import final

@final
class Tables:
    def __new__(cls, contexts: int, period: int = 1) -> Tables: ...
