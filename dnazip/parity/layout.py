"""Where everything lies in a span's parity. All of it follows from the span's size and the rate."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from dnazip.binary import Bytes
from dnazip.errors import OptionError, TooNewError

MAGIC = b"\x8aDNP"
VERSION = 1
CHECK_BYTES = 4
_FIELDS = struct.Struct("<4sBHQI16s")
MARKER_BYTES = _FIELDS.size + CHECK_BYTES

WHOLE_RATE = 10_000  # a rate is in hundredths of a percent
SECTOR_BYTES = 4096  # and the size of the pieces of all but small spans
CRC_SUM_BYTES = 8
RUN_PIECES = 512  # which have consecutive points; also the most rows
_POINT_RUNS = 125
_MOST_GROUP_PIECES = 100 * RUN_PIECES
_SMALL_PIECE_BYTES = (64, 128, 256, 512, 1024, 2048)
_MOST_SMALL_PIECES = 4096
_MOST_SMALL_ROWS = 32
_LEAST_ROWS = 2
_MOST_SPAN_BYTES = 1 << 43  # so that the markers' numbers fit their field


def rate_of(percent: float) -> int:
    if not 0.01 <= percent <= 100:
        raise OptionError(f"the parity must be from 0.01 to 100 percent, not {percent:g}")
    return round(percent * 100)


def lanes_for(rate: int) -> int:
    """Return the number of groups in a full stretch."""
    return next((lanes for lanes in (8, 16, 32) if 8 * rate <= 100 * lanes), 64)


def _group_pieces(rate: int) -> int:
    return min(_MOST_GROUP_PIECES, RUN_PIECES * WHOLE_RATE // rate)


def stretch_bytes(rate: int) -> int:
    return lanes_for(rate) * _group_pieces(rate) * SECTOR_BYTES


def run_point(run: int) -> int:
    """Return the point of the first piece of a stretch's run. The runs go round the lanes."""
    return RUN_PIECES * (1 + run % _POINT_RUNS)


def _check(data: Bytes, seed: int) -> bytes:
    return (xxh3_64_intdigest(data, seed) & 0xFFFFFFFF).to_bytes(CHECK_BYTES, "little")


class Stretch(NamedTuple):
    """A part of a span that has records of its own. Piece i belongs to group i mod `groups`."""

    start: int  # in the span
    size: int
    piece_bytes: int
    lanes: int
    groups: int
    rows: int  # the records of each group

    @property
    def pieces(self) -> int:
        return -(-self.size // self.piece_bytes)

    @property
    def records(self) -> int:
        return self.groups * self.rows


def stretch_at(start: int, size: int, rate: int) -> Stretch:
    budget, piece_bytes = size * rate // WHOLE_RATE, SECTOR_BYTES
    for small in reversed(() if start else _SMALL_PIECE_BYTES):
        if size <= _MOST_SMALL_PIECES * small and budget < _MOST_SMALL_ROWS * small:
            piece_bytes = small
    pieces, groups = -(-size // piece_bytes), 1
    while pieces > groups * _group_pieces(rate):
        groups *= 2
    rows = max(budget // (piece_bytes + CRC_SUM_BYTES + CHECK_BYTES) // groups, _LEAST_ROWS)
    if start and groups == 1:  # a short last stretch is not to be the weak spot of a large span
        rows = max(rows, min(pieces, full_stretch(rate).rows))
    return Stretch(start, size, piece_bytes, lanes_for(rate), groups, rows)


def full_stretch(rate: int) -> Stretch:
    return stretch_at(0, stretch_bytes(rate), rate)


class Parity:
    """The parity of one span: a marker before every 4 KiB of records, and one after the last."""

    def __init__(self, span_size: int, rate: int, digest: bytes) -> None:
        if not (0 < span_size <= _MOST_SPAN_BYTES and 0 < rate <= WHOLE_RATE):
            raise ValueError("its sizes are impossible")
        self.span_size, self.rate, self.digest = span_size, rate, digest
        full = full_stretch(rate)
        self._full_stretches = (span_size - 1) // full.size
        start = self._full_stretches * full.size
        self._last = stretch_at(start, span_size - start, rate)
        self.records = self._full_stretches * full.records + self._last.records
        self.record_bytes = self._last.piece_bytes + CRC_SUM_BYTES + CHECK_BYTES
        self._between_markers = SECTOR_BYTES // self._last.piece_bytes
        self.markers = -(-self.records // self._between_markers) + 1
        self.size = self.records * self.record_bytes + self.markers * MARKER_BYTES
        self._seed = int.from_bytes(digest[:8], "little")

    @property
    def percent(self) -> float:
        return self.rate / 100

    def stretches(self) -> Iterator[Stretch]:
        full = full_stretch(self.rate)
        for number in range(self._full_stretches):
            yield full._replace(start=number * full.size)
        yield self._last

    def marker_offset(self, number: int) -> int:
        records = min(number * self._between_markers, self.records)
        return number * MARKER_BYTES + records * self.record_bytes

    def record_offset(self, number: int) -> int:
        return (number // self._between_markers + 1) * MARKER_BYTES + number * self.record_bytes

    def marker(self, number: int) -> bytes:
        fields = _FIELDS.pack(MAGIC, VERSION, self.rate, self.span_size, number, self.digest)
        return fields + _check(fields, 0)

    def record_check(self, number: int, sums: Bytes) -> bytes:
        """Return the check, which holds only in this place of this span's parity."""
        return _check(sums, self._seed ^ number)

    def is_record(self, number: int, record: bytes) -> bool:
        return record[-CHECK_BYTES:] == self.record_check(number, record[:-CHECK_BYTES])

    def units(self) -> Iterator["Unit"]:
        """Yield the markers and records in their order."""
        for number in range(self.markers):
            yield Unit(True, number, MARKER_BYTES)
            first = number * self._between_markers
            for record in range(first, min(first + self._between_markers, self.records)):
                yield Unit(False, record, self.record_bytes)

    def is_sound(self, unit: "Unit", data: bytes) -> bool:
        if unit.is_marker:
            return data == self.marker(unit.number)
        return self.is_record(unit.number, data)


class Unit(NamedTuple):
    is_marker: bool  # or else it is a record
    number: int  # among those of its kind
    size: int


def read_marker(marker: bytes) -> tuple[Parity, int]:
    """Return the parity that a marker describes, and the marker's offset in it."""
    fields = marker[:-CHECK_BYTES]
    if len(marker) != MARKER_BYTES or not marker.startswith(MAGIC):
        raise ValueError("it is not a marker of parity")
    if marker[-CHECK_BYTES:] != _check(fields, 0):
        raise ValueError("the checksum of its marker is wrong")
    _, version, rate, span_size, number, digest = _FIELDS.unpack(fields)
    if version != VERSION:
        raise TooNewError(f"parity version {version}")
    parity = Parity(span_size, rate, digest)
    if number >= parity.markers:
        raise ValueError("its marker has an impossible number")
    return parity, parity.marker_offset(number)


def read_header(header: bytes) -> Parity:
    """Parse the first MARKER_BYTES of a parity. It goes on for `size` bytes in all."""
    parity, offset = read_marker(header)
    if offset:
        raise ValueError("its start is missing")
    return parity


def read_trailer(trailer: bytes) -> Parity:
    """Parse the last MARKER_BYTES of a parity. The span ends `size` bytes before they do."""
    parity, offset = read_marker(trailer)
    if offset != parity.size - MARKER_BYTES:
        raise ValueError("its end is missing")
    return parity
