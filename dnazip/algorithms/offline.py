"""OFF-LINE, from Lonardi's "Off-line Data Compression by Textual Substitution"."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnazip.algorithms.descent import Rule, descend
from dnazip.algorithms.heuristics import Heuristics, checked_heuristics
from dnazip.algorithms.schemes import SCHEME_ARRAYS, read_arrays, write_arrays
from dnazip.algorithms.texts import Text, bytes_in, bytes_of, refusing_damaged
from dnazip.errors import OptionError


class OfflineEncoding(NamedTuple):
    """A text as the arrays of a scheme. Decoding needs neither `rules` nor `symbol_bits`."""

    scheme: int
    size: int  # of the text
    arrays: dict[str, NDArray[np.uint8]]  # by their names in the thesis
    min_length: int  # which scheme 1's `sublen` counts from
    min_occ: int  # and its `occurr`
    rules: tuple[Rule, ...]  # in the order of their substitution
    symbol_bits: float  # B at the start


def _array_names(scheme: int) -> tuple[str, ...]:
    if scheme not in SCHEME_ARRAYS:
        raise OptionError(f"the scheme must be 1, 2 or 3, not {scheme!r}")
    return SCHEME_ARRAYS[scheme]


def offline_encode(
    text: Text, scheme: int, heuristics: Heuristics | None = None
) -> OfflineEncoding:
    """Substitute the words of a text of bytes by steepest descent."""
    names, data, chosen = _array_names(scheme), bytes_of(text), checked_heuristics(heuristics)
    found = descend(scheme, data, chosen)
    least = found.min_length, chosen.min_occ
    written = map(bytes_in, write_arrays(found.text, *least))
    arrays = dict(zip(names, written, strict=True))
    return OfflineEncoding(scheme, len(data), arrays, *least, found.rules, found.symbol_bits)


def offline_decode(encoding: OfflineEncoding) -> NDArray[np.uint8]:
    """Restore the text that `offline_encode` was given."""
    scheme, size, by_name, min_length, min_occ, *_ = encoding
    names = _array_names(scheme)
    if set(names) != set(by_name):
        raise OptionError(f"the arrays of scheme {scheme} are {', '.join(names)}")
    arrays = [bytes_of(by_name[name]) for name in names]
    with refusing_damaged("the encoding"):
        return bytes_in(read_arrays(scheme, arrays, size, min_length, min_occ))
