"""Find the files of a collection, and restore a few of them without the rest."""

import os
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from dnazip.archive.format.file_table import Entry
from dnazip.archive.format.sections import FrameStart
from dnazip.archive.memory import Allowance
from dnazip.archive.read.entries import check_content_size, entries_of
from dnazip.binary import Bytes
from dnazip.errors import OptionError
from dnazip.files.names import unwrapped_name
from dnazip.files.trees import folders_above, name_inside
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.scattered import restore_scattered


class Located(NamedTuple):
    name: str
    entry: Entry
    start: int  # in the archive's content

    @property
    def end(self) -> int:
        return self.start + self.entry.size


def locate_in(frame: FrameStart, start: int, allowance: Allowance) -> list[Located]:
    """The files and folders of a frame whose content starts there."""
    located = []
    for entry in entries_of(frame, allowance):
        located.append(Located(os.fsdecode(entry.name), entry, start))
        start += entry.size + entry.padding
    return located


def blocks_of(directory: Directory, member: Located) -> range:
    first = block_holding(directory.content_starts, member.start)
    last = block_holding(directory.content_starts, member.end + member.entry.padding - 1)
    return range(first, last + 1 if member.entry.size else first)


class Members:
    """Of all frames, as they are stored. Of files with one name, `files` has the first."""

    def __init__(self, directory: Directory, allowance: Allowance | None = None) -> None:
        self._directory = directory
        self.stored: list[Located] = []
        start = 0
        for frame, size in zip(directory.frames, directory.frame_sizes, strict=True):
            located = locate_in(frame, start, allowance or Allowance(None))
            check_content_size(frame, (each.entry for each in located), size)
            self.stored += located
            start += size
        self.files = {each.name: each for each in reversed(self.stored) if not each.entry.is_folder}

    def _missing(self, name: str) -> OptionError:
        return OptionError(
            f"{self._directory.name}: has no file named {name}; `dnazip list` gives their names"
        )

    def get(self, name: str) -> Located | None:
        """It may be given as it was typed, with a leading slash or a wrapper's suffix."""
        forms = (name, name_inside(name), unwrapped_name(name_inside(name)))
        return next(filter(None, map(self.files.get, forms)), None)

    def named(self, name: str) -> Located:
        if not (member := self.get(name)):
            raise self._missing(name)
        return member

    def below(self, names: Iterable[str]) -> list[Located]:
        """Those files, and all that is in those folders, as they are stored."""
        wanted = {(file.name if (file := self.get(each)) else name_inside(each)) for each in names}
        chosen, seen = [], set()
        for member in self.stored:
            if found := wanted.intersection([member.name, *folders_above(member.name), ""]):
                chosen.append(member)
                seen |= found
        if missing := wanted - seen:
            raise self._missing(min(missing))
        return chosen

    def records_of(self, name: str) -> tuple[Directory, slice]:
        """The directory of a file's blocks, and which of their records are its own."""
        member, starts = self.named(name), self._directory.content_starts
        blocks = blocks_of(self._directory, member)
        narrow, start = self._directory.narrowed(blocks), starts[blocks.start]
        if starts[blocks.stop] - start == member.entry.size + member.entry.padding:
            return narrow, slice(None)
        first = sum(
            each.entry.records for each in self.stored if start <= each.start < member.start
        )
        return narrow, slice(first, first + member.entry.records)


def content_of_members(
    directory: Directory, members: Sequence[Located], threads: int, allowance: Allowance
) -> Generator[tuple[int, Bytes], None, None]:
    """The blocks that hold them, each with its place in the content."""
    numbers = sorted({number for member in members for number in blocks_of(directory, member)})
    with closing(restore_scattered(directory, numbers, threads, allowance)) as restored:
        for number in numbers:
            yield directory.content_starts[number], next(restored).contents[0]


def content_from(
    directory: Directory, member: Located, offset: int, threads: int, allowance: Allowance
) -> Generator[memoryview, None, None]:
    """One file's, in pieces."""
    size = max(member.entry.size - offset, 0)
    rest = Located(member.name, member.entry._replace(size=size), member.end - size)
    with closing(content_of_members(directory, [rest], threads, allowance)) as blocks:
        for start, content in blocks:
            yield memoryview(content)[max(rest.start - start, 0) : max(rest.end - start, 0)]
            del content  # so that the next block can have its memory
