"""Describe an archive without decoding it."""

import os
from collections import defaultdict

from dnazip.archive.format.sections import FrameEnd, FrameStart, reading, walk
from dnazip.archive.memory import Allowance
from dnazip.archive.read.entries import entries_of
from dnazip.archive.results import ArchiveInfo, ArrayInfo, Checksums
from dnazip.coders.ids import BWT, CODER_NAMES, OFFLINE, Coded
from dnazip.files.streams import Source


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
            ArrayInfo(
                name=name,
                coder=coder_name,
                coder_id=coder,
                blocks=blocks,
                size=size,
                stored_size=stored,
                parts=self._parts[name, coder].rows(),
            )
            for (name, coder, coder_name), (blocks, size, stored) in sorted(self._sums.items())
        )


def describe(source: Source) -> ArchiveInfo:
    records = letters = content_size = blocks = members = 0
    digests: list[str] = []
    files: list[str] = []
    checksums: list[Checksums] = []
    references: dict[tuple[str, int, str], None] = {}
    shards: list[tuple[int, int]] = []
    sums = _Sums()
    for section in walk(source):
        if isinstance(section, FrameStart):
            files += map(os.fsdecode, section.file_names)
            shards += [section.shard[:2]] if section.shard else []
            if section.table:
                entries = entries_of(section, Allowance(None))
                members += sum(not entry.is_folder for entry in entries)
            if mark := section.reference:
                references[os.fsdecode(mark.name), mark.bases, mark.digest.hex()] = None
            continue
        if isinstance(section, FrameEnd):
            digests += (digest.hex() for digest in section.digests)
            checksums += (
                Checksums(name=os.fsdecode(name), size=size, md5=md5.hex(), content_md5=inner.hex())
                for name, size, md5, inner in section.deliveries
            )
            continue
        blocks += 1
        records += section.head.counts.records
        letters += section.head.counts.letters
        content_size += section.head.content_size
        with reading(section.place):
            sums.add(section.arrays)
    return ArchiveInfo(
        records=records,
        bases=letters,
        content_size=content_size,
        archive_size=source.position,
        blocks=blocks,
        digests=tuple(digests),
        arrays=sums.rows(),
        files=tuple(files),
        references=tuple(references),
        shards=tuple(shards),
        members=members,
        checksums=tuple(checksums),
    )
