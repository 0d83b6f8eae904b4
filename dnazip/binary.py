"""Bytes-like values, and the variable-length numbers written into them."""

from collections.abc import Iterable
from typing import TypeAlias

from dnazip._core.base.buffer import Buffer

Bytes: TypeAlias = bytes | bytearray | memoryview | Buffer

LONGEST_VARINT = 10


def varints(numbers: Iterable[int]) -> bytes:
    """Write numbers seven bits to a byte, lowest first. The top bit says that more follow."""
    coded = bytearray()
    for number in numbers:
        while number >= 128:
            coded.append(number & 127 | 128)
            number >>= 7
        coded.append(number)
    return bytes(coded)


class Unpacker:
    """Reads fields in turn, and raises ValueError if they run out."""

    def __init__(self, data: Bytes) -> None:
        self.rest = memoryview(data)

    def take(self, size: int) -> memoryview:
        if size > len(self.rest):
            raise ValueError("a field is cut short")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken

    def number(self) -> int:
        number = 0
        for index in range(LONGEST_VARINT):
            part = self.take(1)[0]
            number |= (part & 127) << 7 * index
            if part < 128:
                return number
        raise ValueError("a number is too long")

    def sized(self) -> bytes:
        """Take a size, and then so many bytes."""
        return bytes(self.take(self.number()))

    def numbers(self, count: int) -> list[int]:
        return [self.number() for _ in range(count)]
