from typing import final

@final
class Likelihoods: ...
