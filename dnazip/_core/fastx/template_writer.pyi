from typing import final

@final
class TemplateWriter: ...
