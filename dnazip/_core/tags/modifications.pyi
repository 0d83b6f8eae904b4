from typing import final

@final
class Modifications: ...
