"""Context mixing for names, and for any other array."""

from dnazip._core.general import text_mixer
from dnazip.binary import Bytes
from dnazip.coders.levels import Level

decode = text_mixer.decode


def encode(data: Bytes, level: Level) -> Bytes:
    return text_mixer.encode(data)
