"""Cut FASTQ, or paired files in step, into blocks of whole reads."""

from collections.abc import Callable, Sequence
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
    """Only parsing shows where reads end, so these blocks are split as they are cut."""

    parts: list[Part]
    reads: Reads


def are_long(table: ReadTable) -> bool:
    """Whether most of the letters are in long reads."""
    return 2 * table.letters_in_reads_over(LONGEST_SHORT_READ) > table.letters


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
        """Whether there is more to cut."""
        for file, read_after in enumerate(self._files):
            if not self._ended[file]:
                self.waiting[file] = read_after(self.waiting[file], self._share)
                self._ended[file] = len(self.waiting[file]) < self._share
        return any(self.waiting) or self.inside_record

    def cut(self) -> ReadBlock:
        first_lines = self._splitter.lines
        reads, sizes = self._splitter.split(self.waiting, self._ended)
        parts = []
        for file, (content, size) in enumerate(zip(self.waiting, sizes, strict=True)):
            self.waiting[file] = content[size:]
            del content[size:]
            found = self._splitter.first_fault(file)
            fault = Fault(found[0] - first_lines[file] + 1, found[1]) if found else None
            parts.append(Part(content, self._splitter.lines[file] - first_lines[file], fault))
        return ReadBlock(parts, reads)
