"""What the public algorithms take as a text, and their arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnazip._core.base.buffer import Buffer
from dnazip._core.suffix.suffix_index import LONGEST_TEXT
from dnazip.binary import Bytes
from dnazip.errors import OptionError

Text: TypeAlias = bytes | bytearray | memoryview | NDArray[np.integer[Any]]
Numbers: TypeAlias = NDArray[np.int32]


def symbols_of(text: Text) -> NDArray[np.integer[Any]]:
    if isinstance(text, str):
        raise OptionError("a text must be bytes or an array of integers; encode a str first")
    symbols = np.frombuffer(text, np.uint8) if isinstance(text, bytes) else np.asarray(text)
    if symbols.ndim != 1 or (symbols.size and symbols.dtype.kind not in "iu"):
        raise OptionError("a text must be bytes or a one-dimensional array of integers")
    if symbols.size > LONGEST_TEXT:
        raise OptionError(f"a text can have at most {LONGEST_TEXT:,} symbols")
    return symbols


def bytes_of(text: Text) -> memoryview:
    symbols = symbols_of(text)
    if symbols.dtype != np.uint8 and symbols.size and not 0 <= symbols.min() <= symbols.max() < 256:
        raise OptionError("the symbols of this text must be from 0 to 255")
    return np.ascontiguousarray(symbols, np.uint8).data


def numbers_in(buffer: Buffer) -> Numbers:
    return np.frombuffer(memoryview(buffer), np.int32)


def bytes_in(buffer: Bytes) -> NDArray[np.uint8]:
    return np.frombuffer(memoryview(buffer), np.uint8)


def whole_number(value: object, name: str) -> int:
    if not (isinstance(value, int | np.integer) and 0 <= value <= LONGEST_TEXT):
        raise OptionError(f"{name} must be a whole number up to {LONGEST_TEXT:,}, not {value!r}")
    return int(value)


@contextmanager
def refusing_damaged(what: str) -> Iterator[None]:
    """Turn a kernel's ValueError into an OptionError that says that `what` is damaged."""
    try:
        yield
    except ValueError as error:
        raise OptionError(f"{what} is damaged: {error}") from error
