"""Describe an archive without decoding it."""

import os
from typing import NamedTuple

from dnazip.archive.sections import FrameEnd, FrameStart, walk
from dnazip.coders.table import CODER_NAMES
from dnazip.files.streams import Source


class ArrayInfo(NamedTuple):
    """One array under one coder, summed over the blocks in which it got that coder."""

    name: str
    coder: str
    coder_id: int
    blocks: int
    size: int
    stored_size: int


class ArchiveInfo(NamedTuple):
    """`bases` counts the letters of sequences. `digests` has the XXH3-128 of each file in each
    frame, in hexadecimal. `files` has the names that paired files were stored with."""

    records: int
    bases: int
    content_size: int
    archive_size: int
    blocks: int
    digests: tuple[str, ...]
    arrays: tuple[ArrayInfo, ...]
    files: tuple[str, ...]

    @property
    def bits_per_base(self) -> float | None:
        """Of the whole archive, names and checksums included."""
        return 8 * self.archive_size / self.bases if self.bases else None


def describe(source: Source) -> ArchiveInfo:
    records = letters = content_size = blocks = 0
    digests: list[str] = []
    files: list[str] = []
    totals: dict[tuple[str, int], tuple[int, int, int]] = {}
    for section in walk(source):
        if isinstance(section, FrameStart):
            files += map(os.fsdecode, section.file_names)
            continue
        if isinstance(section, FrameEnd):
            digests += (digest.hex() for digest in section.digests)
            continue
        blocks += 1
        records += section.head.tally.records
        letters += section.head.tally.letters
        content_size += section.head.content_size
        for name, coded in section.arrays.items():
            count, size, stored = totals.get((name, coded.coder), (0, 0, 0))
            totals[name, coded.coder] = count + 1, size + coded.size, stored + len(coded.payload)
    arrays = tuple(
        ArrayInfo(name, CODER_NAMES[coder], coder, *sums)
        for (name, coder), sums in sorted(totals.items())
    )
    return ArchiveInfo(
        records,
        letters,
        content_size,
        source.position,
        blocks,
        tuple(digests),
        arrays,
        tuple(files),
    )
