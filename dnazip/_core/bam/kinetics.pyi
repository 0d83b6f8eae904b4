from typing import final

@final
class Kinetics: ...
