"""Check a parity's own bytes as they pass, in little memory."""

from collections.abc import Callable, Iterator
from itertools import islice

from dnazip.parity.layout import MARKER_BYTES, Parity


def damage_after_header(parity: Parity, read: Callable[[int], bytes]) -> Iterator[range]:
    """Read all that follows the header, and yield the offsets of each part that fails its check.

    Raises EOFError if `read` gives too little.
    """
    offset = MARKER_BYTES
    for unit in islice(parity.units(), 1, None):
        if len(data := read(unit.size)) < unit.size:
            raise EOFError
        if not parity.is_sound(unit, data):
            yield range(offset, offset + unit.size)
        offset += unit.size
