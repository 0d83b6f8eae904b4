"""Substitute approximate repeats in protein, or any other letters that are not bases."""

from dnazip._core.base.buffer import Buffer
from dnazip._core.protein import repeat_coder
from dnazip._core.protein.repeat_search import find_repeats
from dnazip.binary import Bytes
from dnazip.coders.levels import Level

decode = repeat_coder.decode


def encode(data: Bytes, level: Level) -> Bytes:
    text = Buffer(data)  # a fresh one, since the margin before it is read as zeros
    return repeat_coder.encode(text, find_repeats(text, level.repeat_depth))
