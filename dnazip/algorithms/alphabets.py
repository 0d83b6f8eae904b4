"""The symbols that a text has, in some order, and the text with each replaced by its place."""

from dnazip._core.entropy import byte_counts
from dnazip.binary import Bytes, Unpacker, varints

_BITMAP_BYTES = 32


def alphabet_of(text: Bytes) -> bytes:
    return bytes(value for value, count in enumerate(byte_counts.byte_counts(text)) if count)


def to_places(text: Bytes, alphabet: bytes) -> bytes:
    return bytes(text).translate(bytes.maketrans(alphabet, bytes(range(len(alphabet)))))


def from_places(places: Bytes, alphabet: bytes) -> bytes:
    return bytes(places).translate(alphabet.ljust(256, b"\0"))


def proposed_order(text: Bytes) -> bytes:
    from dnazip._core.bwt import symbol_order

    alphabet = alphabet_of(text)
    return from_places(symbol_order.propose(to_places(text, alphabet), len(alphabet)), alphabet)


def write_alphabet(alphabet: bytes) -> bytes:
    """Write an alphabet as a list, or where that is longer as a zero and a bitmap."""
    if 0 < len(alphabet) < _BITMAP_BYTES or alphabet != bytes(sorted(alphabet)):
        return varints([len(alphabet)]) + alphabet
    return b"\0" + sum(1 << value for value in alphabet).to_bytes(_BITMAP_BYTES, "little")


def read_alphabet(fields: Unpacker) -> bytes:
    if (size := fields.number()) > 256:
        raise ValueError("an alphabet is too large")
    if size:
        return bytes(fields.take(size))
    bitmap = int.from_bytes(fields.take(_BITMAP_BYTES), "little")
    return bytes(value for value in range(256) if bitmap >> value & 1)
