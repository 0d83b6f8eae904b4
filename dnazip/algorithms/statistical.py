"""The eight coders of Table 4.1 in Lonardi, "Off-line Data Compression by Textual Substitution"."""

from collections.abc import Callable
from typing import NamedTuple

from dnazip._core.general import arithmetic, run_length
from dnazip.algorithms import deflate
from dnazip.binary import Bytes, Unpacker, varints

_SAMPLE_PIECES = 4


class Statistical(NamedTuple):
    name: str
    encode: Callable[[Bytes], Bytes]
    decode: Callable[[Bytes, int], Bytes]  # given the array's size


def _after_rle(inner: Statistical) -> Statistical:
    def encode(data: Bytes) -> Bytes:
        runs = run_length.encode(data)
        return b"".join([varints([len(runs)]), inner.encode(runs)])

    def decode(coded: Bytes, size: int) -> Bytes:
        fields = Unpacker(coded)
        runs_size = fields.number()
        if runs_size > 2 * size:
            raise ValueError("runs are longer than their array")
        return run_length.decode(inner.decode(fields.rest, runs_size), size)

    return Statistical(f"rle+{inner.name}", encode, decode)


_ALONE = (
    Statistical("huffman", deflate.encode_huffman, deflate.decode),
    Statistical("arithmetic", arithmetic.encode, arithmetic.decode),
    Statistical("deflate", deflate.encode, deflate.decode),
)
STATISTICAL_CODERS = (
    Statistical("plain", lambda data: data, lambda coded, _: coded),
    *_ALONE,
    Statistical("rle", run_length.encode, run_length.decode),
    *map(_after_rle, _ALONE),
)


def sample_of(data: Bytes, size: int, pieces: int = _SAMPLE_PIECES) -> bytes:
    view = memoryview(data)
    if len(view) <= size:
        return bytes(view)
    stride = len(view) // pieces
    starts = range(0, stride * pieces, stride)
    return b"".join(view[start : start + size // pieces] for start in starts)
