"""Add parity to a stream of bytes whose size is not known beforehand."""

from collections.abc import Generator, Iterable, Iterator
from typing import TypeVar

from xxhash import xxh3_128

from dnazip.binary import Bytes
from dnazip.files.streams import CHUNK_BYTES
from dnazip.parity.layout import (
    CHECK_BYTES,
    CRC_SUM_BYTES,
    Parity,
    full_stretch,
    rate_of,
    stretch_at,
)
from dnazip.parity.spool import Spool
from dnazip.parity.summing import Summer
from dnazip.threads.pool import Calls, calls_behind

Piece = TypeVar("Piece", bound=Bytes)


class _Maker:
    def __init__(self, rate: int, calls: Calls, threads: int, folder: str | None) -> None:
        self._rate, self._full = rate, full_stretch(rate)
        self._summer = Summer(self._full, calls, threads)
        self._records, self._digest = Spool(folder), xxh3_128()
        self._start = self._size = 0  # of the present stretch

    def _end_stretch(self) -> None:
        stretch = stretch_at(self._start, self._size, self._rate)
        groups = [memoryview(records) for records in self._summer.finish(stretch)]
        size = stretch.piece_bytes + CRC_SUM_BYTES
        for start in range(0, stretch.rows * size, size):
            self._records.append(b"".join(group[start : start + size] for group in groups))
        self._start, self._size = self._start + self._size, 0

    def add(self, piece: Bytes) -> None:
        self._digest.update(piece)
        rest = memoryview(piece).cast("B")
        while rest:
            if self._size == self._full.size:
                self._end_stretch()
            part = rest[: self._full.size - self._size]
            self._summer.add(part)
            self._size, rest = self._size + len(part), rest[len(part) :]

    def finish(self) -> Iterator[bytes]:
        if not self._size:
            return
        self._end_stretch()
        parity, chunk = Parity(self._start, self._rate, self._digest.digest()), bytearray()
        size = parity.record_bytes - CHECK_BYTES
        for unit in parity.units():
            if len(chunk) >= CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
            if unit.is_marker:
                chunk += parity.marker(unit.number)
            else:
                sums = self._records.read(unit.number * size, size)
                chunk += sums + parity.record_check(unit.number, sums)
        yield bytes(chunk)


def with_parity(
    pieces: Iterable[Piece], percent: float, threads: int = 1, folder: str | None = None
) -> Generator[Piece | bytes, None, None]:
    """Yield the pieces as they come, and then their parity. Empty input gets no parity.

    Parity of more than 8 MiB waits in a temporary file in `folder`.
    """
    rate = rate_of(percent)
    with calls_behind("dnazip-parity", threads) as calls:
        maker = _Maker(rate, calls, threads, folder)
        for piece in pieces:
            maker.add(piece)
            yield piece
            del piece  # or it would be kept while the next is made
        yield from maker.finish()
