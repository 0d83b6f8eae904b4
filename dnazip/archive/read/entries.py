"""Decode a collection's table of files within a limit of memory."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dnazip.archive.format.sections import FrameStart, reading
from dnazip.archive.memory import Allowance
from dnazip.errors import ArchiveError, OptionError

if TYPE_CHECKING:
    from dnazip.archive.format.file_table import Entry

_ENTRY_BYTES = 700  # as objects, with their index
_NAME_GROWTH = 14


def entries_of(frame: FrameStart, allowance: Allowance) -> "list[Entry]":
    if not (table := frame.table):
        raise OptionError(
            f"{frame.place} is no collection of files, as `dnazip pack` makes; "
            "`dnazip decompress -c` gives all of the archive's content"
        )
    place = f"{frame.place}: the table of files"
    allowance.admit_size(_ENTRY_BYTES * table.length + _NAME_GROWTH * table.names.size, place)
    with reading(place):
        return table.entries()


def check_content_size(frame: FrameStart, entries: "Iterable[Entry]", size: int) -> None:
    if sum(entry.size + entry.padding for entry in entries) != size:
        raise ArchiveError(f"{frame.place} is damaged: its table of files does not fit its blocks")
