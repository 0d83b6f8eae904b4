"""Cut FASTQ, or paired files in step, into blocks of whole reads."""

import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from dnazip._core.fastx.read_parser import Reads
from dnazip._core.fastx.read_splitter import ReadSplitter
from dnazip._core.sequence.read_table import ReadTable
from dnazip.records.arrays import Fault, Part

# Longer reads have indels, and need few pointers.
LONGEST_SHORT_READ = 640

# `read_after(start, size)` gives `start` and then input, up to `size` bytes in all.
ReadAfter: TypeAlias = Callable[[bytearray, int], bytearray]


class ReadBlock(NamedTuple):
    """A block of reads. Regular ones are parsed when first needed, and others as they are cut."""

    contents: list[bytearray]
    letter_count: int
    parsed: Callable[[], tuple[list[Part], Reads]]

    @property
    def parts(self) -> list[Part]:
        return self.parsed()[0]

    @property
    def reads(self) -> Reads:
        return self.parsed()[1]


def are_long(table: ReadTable) -> bool:
    """Tell whether most of the letters are in long reads."""
    return 2 * table.letters_in_reads_over(LONGEST_SHORT_READ) > table.letters


def _parts_of(
    contents: list[bytearray], splitter: ReadSplitter, first_lines: list[int]
) -> list[Part]:
    parts = []
    for file, (content, first_line) in enumerate(zip(contents, first_lines, strict=True)):
        found = splitter.first_fault(file)
        fault = Fault(found[0] - first_line + 1, found[1]) if found else None
        parts.append(Part(content, splitter.lines[file] - first_line, fault))
    return parts


def _parse_passed(contents: list[bytearray]) -> tuple[list[Part], Reads]:
    splitter = ReadSplitter(len(contents))
    first_lines, reads = splitter.lines, splitter.split_passed(contents)
    return _parts_of(contents, splitter, first_lines), reads


def whole_reads(contents: list[bytearray]) -> ReadBlock:
    """Make one block of all this content, which is valid FASTQ with its mates in step."""
    cutter = ReadCutter([lambda start, _: start] * len(contents), sys.maxsize)
    cutter.waiting = contents
    cutter.fill()
    block = cutter.cut()
    if cutter.fill():
        raise AssertionError("valid reads were not all put in one block")
    return block


class ReadCutter:
    def __init__(self, files: Sequence[ReadAfter], size: int) -> None:
        self._files = files
        self._share = max(size // len(files), 2)  # room for a CRLF
        self._splitter = ReadSplitter(len(files))
        self._ended = [False] * len(files)
        self.waiting = [bytearray() for _ in files]  # read, and not yet in a block

    @property
    def inside_record(self) -> bool:
        return self._splitter.inside_record

    @property
    def records(self) -> list[int]:
        return self._splitter.records

    def fill(self) -> bool:
        """Read up to a block's worth from each file, and tell whether there is more to cut."""
        for file, read_after in enumerate(self._files):
            if not self._ended[file]:
                self.waiting[file] = read_after(self.waiting[file], self._share)
                self._ended[file] = len(self.waiting[file]) < self._share
        return any(self.waiting) or self.inside_record

    def _take(self, sizes: list[int]) -> list[bytearray]:
        contents = self.waiting
        self.waiting = [content[size:] for content, size in zip(contents, sizes, strict=True)]
        for content, size in zip(contents, sizes, strict=True):
            del content[size:]
        return contents

    def cut(self) -> ReadBlock:
        if passed := self._splitter.pass_over(self.waiting, self._ended):
            contents = self._take(passed[1])
            return ReadBlock(contents, passed[0], cache(partial(_parse_passed, contents)))
        first_lines = self._splitter.lines
        reads, sizes = self._splitter.split(self.waiting, self._ended)
        contents = self._take(sizes)
        parsed = _parts_of(contents, self._splitter, first_lines), reads
        return ReadBlock(contents, reads.table.letters, lambda: parsed)
