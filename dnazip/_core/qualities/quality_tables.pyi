from typing import final

@final
class QualityTables: ...
