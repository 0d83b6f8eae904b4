"""The OFF-LINE coders: an array becomes the arrays of a scheme, and each gets its own coder."""

from itertools import chain

from dnazip._core.base.buffer import Buffer
from dnazip.algorithms.heuristics import Heuristics
from dnazip.algorithms.schemes import SCHEME_ARRAYS, read_arrays, write_arrays
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders.choice import encode_part
from dnazip.coders.ids import CODER_NAMES, OFFLINE, PLAIN, Coded, largest_part
from dnazip.coders.levels import Level
from dnazip.coders.table import GENERAL_CODERS, decode_general
from dnazip.errors import TooNewError


def encode(data: Bytes, scheme: int, heuristics: Heuristics, level: Level) -> Coded:
    """Code an array by an OFF-LINE scheme. Leave it plain if it would grow."""
    from dnazip.algorithms.descent import descend

    found = descend(scheme, data, heuristics)
    least = found.min_length, heuristics.min_occ
    arrays = write_arrays(found.text, *least)
    del found
    parts = [encode_part(array, level) for array in arrays]
    entries = chain.from_iterable((part.coder, part.size, len(part.payload)) for part in parts)
    head = varints([*(least if scheme == 1 else ()), *entries])
    payload = b"".join([head, *(part.payload for part in parts)])
    if len(payload) > len(data):
        return Coded(PLAIN, len(data), data)
    return Coded(OFFLINE[scheme - 1], len(data), payload)


def _open(coded: Coded) -> tuple[int, list[int], dict[str, Coded]]:
    scheme, fields = OFFLINE.index(coded.coder) + 1, Unpacker(coded.payload)
    least = fields.numbers(2) if scheme == 1 else [0, 0]
    entries = {name: fields.numbers(3) for name in SCHEME_ARRAYS[scheme]}
    parts = {}
    for name, (coder, size, stored_size) in entries.items():
        if coder not in CODER_NAMES:
            raise TooNewError(f"coder {coder}")
        if coder not in GENERAL_CODERS or size > largest_part(coded.size):
            raise ValueError("an array of a scheme has an impossible coder or size")
        parts[name] = Coded(coder, size, fields.take(stored_size))
    if fields.rest:
        raise ValueError("bytes follow the arrays of a scheme")
    return scheme, least, parts


def parts_of(coded: Coded) -> dict[str, Coded]:
    return _open(coded)[2]


def decode(coded: Coded) -> Buffer:
    scheme, least, parts = _open(coded)
    return read_arrays(scheme, map(decode_general, parts.values()), coded.size, *least)
