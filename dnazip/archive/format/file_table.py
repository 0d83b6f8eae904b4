"""A collection's table of files, to bytes and back. What is impossible is a ValueError."""

import stat
from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dnazip.archive.format.layout import FILE_TABLE, MAX_BLOCK_BYTES
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import CODER_NAMES, Coded
from dnazip.errors import TooNewError

MOST_ENTRIES = 1 << 22
MOST_NAME_BYTES = MAX_BLOCK_BYTES // 2  # of all entries
_NUMBER_BYTES = 8


class Entry(NamedTuple):
    """A file or a folder."""

    name: bytes
    size: int
    padding: int  # 1 if the frame's content has a line end after it that the file lacks
    records: int
    letters: int
    mode: int
    mtime_ns: int

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.mode)


_NUMBERS = Entry._fields[1:]
_COLUMNS = len(_NUMBERS)


class FileTable(NamedTuple):
    """A table of files as it is stored. Only `entries` decodes it."""

    names: Coded
    numbers: Coded

    @property
    def length(self) -> int:
        return self.numbers.size // (_COLUMNS * _NUMBER_BYTES)

    def entries(self) -> list[Entry]:
        *names, rest = bytes(decode_array(self.names)).split(b"\0")
        if rest or len(names) != self.length:
            raise ValueError("it has not as many names as files")
        planes, values = bytes(decode_array(self.numbers)), bytearray(self.numbers.size)
        total = _COLUMNS * self.length
        for byte in range(_NUMBER_BYTES):
            values[byte::_NUMBER_BYTES] = planes[byte * total : (byte + 1) * total]
        numbers = array("q", values)
        if min(numbers[: total - self.length], default=0) < 0:
            raise ValueError("it has a negative size")
        columns = (numbers[n * self.length : (n + 1) * self.length] for n in range(_COLUMNS))
        entries = list(map(Entry, names, *columns))
        if any(each.padding > 1 or each.mode & ~(stat.S_IFDIR | 0o777) for each in entries):
            raise TooNewError("a new kind of file")
        if any(each.is_folder and each.size + each.padding for each in entries):
            raise ValueError("it has a folder with content")
        return entries


def table_head(entries: Sequence[Entry], encode: Callable[[Bytes], Coded]) -> bytes:
    """Encode a table of files. Numbers are split into byte planes, most of which are zeros."""
    names = b"".join(entry.name + b"\0" for entry in entries)
    values = array("q", (getattr(each, field) for field in _NUMBERS for each in entries)).tobytes()
    planes = b"".join(values[byte::_NUMBER_BYTES] for byte in range(_NUMBER_BYTES))
    return b"".join(
        varints([coder, size, len(payload)]) + bytes(payload)
        for coder, size, payload in map(encode, (names, planes))
    )


def _take_array(fields: Unpacker, largest: int) -> Coded:
    coder, size, stored_size = fields.numbers(3)
    if coder not in CODER_NAMES:
        raise TooNewError(f"coder {coder}")
    if not stored_size <= size <= largest:
        raise ValueError("its table of files has an impossible size")
    return Coded(coder, size, bytes(fields.take(stored_size)))


def read_file_table(kind: int, head: bytes) -> FileTable:
    if kind != FILE_TABLE:
        raise ValueError("it has no table of files")
    fields, row = Unpacker(head), _COLUMNS * _NUMBER_BYTES
    table = FileTable(_take_array(fields, MOST_NAME_BYTES), _take_array(fields, MOST_ENTRIES * row))
    if fields.rest or table.numbers.size % row:
        raise ValueError("its table of files has an impossible size")
    return table
