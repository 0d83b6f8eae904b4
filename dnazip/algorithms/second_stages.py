"""The steps of block-sorting compression, one at a time or all together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnazip._core.suffix.suffix_index import LONGEST_TEXT
from dnazip.algorithms import alphabets, block_sorting
from dnazip.algorithms.final_coders import decode_numbers, encode_numbers
from dnazip.algorithms.recipes import FINAL_CODERS, recipes_named
from dnazip.algorithms.stages import STAGES
from dnazip.algorithms.texts import (
    Text,
    bytes_in,
    bytes_of,
    refusing_damaged,
    symbols_of,
    whole_number,
)
from dnazip.binary import Unpacker, varints
from dnazip.errors import OptionError

_TRIAL_BYTES = 1 << 17


class StageEncoding(NamedTuple):
    stage: str
    size: int  # of the text
    alphabet: bytes  # its symbols, in ascending order
    numbers: NDArray[np.uint32]  # 0 is the escape symbol


def _one_of(name: str, names: tuple[str, ...], what: str) -> str:
    if name not in names:
        raise OptionError(f"the {what} must be one of {', '.join(names)}, not {name!r}")
    return name


def _words_of(numbers: Text) -> memoryview:
    values = symbols_of(numbers)
    if values.size and not 0 <= int(values.min()) <= int(values.max()) < 1 << 32:
        raise OptionError("the numbers must be from 0 to 2**32 - 1")
    return np.ascontiguousarray(values, np.uint32).view(np.uint8).data


def stage_encode(text: Text, stage: str, coder: str = "arithmetic") -> StageEncoding:
    """Turn bytes into numbers. A stage with escapes weighs them at the costs of `coder`."""
    data, chosen = bytes_of(text), STAGES[_one_of(stage, tuple(STAGES), "stage")]
    alphabet = alphabets.alphabet_of(data)
    places = alphabets.to_places(data, alphabet)
    numbers = chosen.encode(places, len(alphabet), _one_of(coder, FINAL_CODERS, "coder"))
    return StageEncoding(stage, len(data), alphabet, bytes_in(numbers).view(np.uint32))


def stage_decode(encoding: StageEncoding) -> NDArray[np.uint8]:
    """Restore the text that `stage_encode` was given."""
    chosen = STAGES[_one_of(encoding.stage, tuple(STAGES), "stage")]
    size, alphabet = whole_number(encoding.size, "the size"), bytes(bytes_of(encoding.alphabet))
    if not (size > 0) <= len(alphabet) <= min(size, 256):
        raise OptionError("the alphabet does not go with the size of the text")
    numbers = _words_of(encoding.numbers)
    with refusing_damaged("the encoding"):
        places = chosen.decode(numbers, len(alphabet), size)
    return bytes_in(alphabets.from_places(places, alphabet))


def encode_integers(numbers: Text, coder: str) -> bytes:
    """Code numbers by `gamma` or `delta`, or by Order0* over `huffman` or `arithmetic`."""
    return encode_numbers(_words_of(numbers), _one_of(coder, FINAL_CODERS, "coder"))


def decode_integers(coded: Text, coder: str) -> NDArray[np.uint32]:
    data, coder = bytes_of(coded), _one_of(coder, FINAL_CODERS, "coder")
    with refusing_damaged("the code"):
        return bytes_in(decode_numbers(data, coder, LONGEST_TEXT)).view(np.uint32)


def bwt_compress(text: Text, stage: str | None = None, *, search_order: bool = False) -> bytes:
    """Compress by the transform and the named stage, or else the best. There is no checksum."""
    data, recipes = bytes_of(text), recipes_named(stage)
    payload = block_sorting.encode(data, recipes, _TRIAL_BYTES, search_order=search_order)
    return varints([len(data)]) + payload


def bwt_decompress(coded: Text) -> NDArray[np.uint8]:
    fields = Unpacker(bytes_of(coded))
    with refusing_damaged("the code"):
        if (size := fields.number()) > LONGEST_TEXT:
            raise ValueError("its text is too long")
        return bytes_in(block_sorting.decode(fields.rest, size))
