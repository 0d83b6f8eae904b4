from typing import final

@final
class FormWriter: ...
