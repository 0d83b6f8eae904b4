"""Made-up spans with parity, and damage to them."""

import io
import random

from dnazip.files.positional import Positional
from dnazip.parity.layout import MARKER_BYTES, read_trailer
from dnazip.parity.making import with_parity
from dnazip.parity.mending import mend


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def protected(span, percent=1):
    return b"".join(with_parity([span], percent))


def parity_in(file):
    return read_trailer(file[-MARKER_BYTES:])


def as_file(content):
    return Positional(io.BytesIO(content))


def content_of(file):
    return file.read(0, file.size)


def overwritten(content, *patches):
    """Return content with patches, each a position and some bytes. The size stays."""
    changed = bytearray(content)
    for start, data in patches:
        changed[start : start + len(data)] = data
    return bytes(changed[: len(content)])


def flipped(content, *positions):
    return overwritten(content, *((at, bytes([content[at] ^ 1 << at % 8])) for at in positions))


def assert_mends(damaged, good, threads=1):
    mended = mend(as_file(damaged), threads)
    assert mended.is_whole
    assert content_of(mended.file) == good
    assert mended.was_damaged == (damaged != good)
    return mended
