"""Describe an archive without decoding it."""

import os
from collections import defaultdict
from typing import NamedTuple

from dnazip.archive.sections import FrameEnd, FrameStart, reading, walk
from dnazip.coders.table import BWT, CODER_NAMES, OFFLINE, Coded
from dnazip.files.streams import Source


class ArrayInfo(NamedTuple):
    """One array under one coder, summed over the blocks in which it got that coder.

    `parts` are the arrays that an OFF-LINE coder made of it, whose bytes `stored_size` includes.
    """

    name: str
    coder: str
    coder_id: int
    blocks: int
    size: int
    stored_size: int
    parts: tuple["ArrayInfo", ...] = ()


class ArchiveInfo(NamedTuple):
    """`bases` counts the letters of sequences. `digests` has the XXH3-128 of each file in each
    frame, in hexadecimal. `files` has the names that paired files were stored with.
    `references` has the name, number of bases and digest of each reference that is needed."""

    records: int
    bases: int
    content_size: int
    archive_size: int
    blocks: int
    digests: tuple[str, ...]
    arrays: tuple[ArrayInfo, ...]
    files: tuple[str, ...]
    references: tuple[tuple[str, int, str], ...]

    @property
    def bits_per_base(self) -> float | None:
        """Of the whole archive, names and checksums included."""
        return 8 * self.archive_size / self.bases if self.bases else None


def _coder_name(coded: Coded) -> str:
    if coded.coder != BWT:
        return CODER_NAMES[coded.coder]
    from dnazip.algorithms.recipes import recipe_of

    return f"bwt+{recipe_of(coded.payload)}"


class _Sums:
    """Of some arrays, by name and coder."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, int, str], tuple[int, int, int]] = {}
        self._parts: dict[tuple[str, int], _Sums] = defaultdict(_Sums)

    def add(self, arrays: dict[str, Coded]) -> None:
        for name, coded in arrays.items():
            key = name, coded.coder, _coder_name(coded)
            count, size, stored = self._sums.get(key, (0, 0, 0))
            self._sums[key] = count + 1, size + coded.size, stored + len(coded.payload)
            if coded.coder in OFFLINE:
                from dnazip.coders.offline import parts_of

                self._parts[name, coded.coder].add(parts_of(coded))

    def rows(self) -> tuple[ArrayInfo, ...]:
        return tuple(
            ArrayInfo(name, coder_name, coder, *sums, self._parts[name, coder].rows())
            for (name, coder, coder_name), sums in sorted(self._sums.items())
        )


def describe(source: Source) -> ArchiveInfo:
    records = letters = content_size = blocks = 0
    digests: list[str] = []
    files: list[str] = []
    references: dict[tuple[str, int, str], None] = {}
    sums = _Sums()
    for section in walk(source):
        if isinstance(section, FrameStart):
            files += map(os.fsdecode, section.file_names)
            if mark := section.reference:
                references[os.fsdecode(mark.name), mark.bases, mark.digest.hex()] = None
            continue
        if isinstance(section, FrameEnd):
            digests += (digest.hex() for digest in section.digests)
            continue
        blocks += 1
        records += section.head.tally.records
        letters += section.head.tally.letters
        content_size += section.head.content_size
        with reading(section.place):
            sums.add(section.arrays)
    return ArchiveInfo(
        records,
        letters,
        content_size,
        source.position,
        blocks,
        tuple(digests),
        sums.rows(),
        tuple(files),
        tuple(references),
    )
