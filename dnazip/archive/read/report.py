"""Describe an archive without decoding it."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence

from dnazip.archive.format.sections import (
    Frame,
    FrameEnd,
    FrameStart,
    StoredRecipe,
    parity_percent,
    reading,
    walk_strictly,
)
from dnazip.archive.read.contents import MateCounter, file_info, files_in
from dnazip.archive.read.members import Member
from dnazip.archive.results import ArchiveInfo, ArrayInfo, Checksums
from dnazip.coders.ids import BWT, CODER_NAMES, OFFLINE, PLAIN, Coded
from dnazip.files.streams import Source


def _coder_name(coded: Coded) -> str:
    if coded.coder != BWT:
        return CODER_NAMES[coded.coder]
    from dnazip.algorithms.recipes import recipe_of

    return f"bwt+{recipe_of(coded.payload)}"


class _Sums:
    """The total sizes of some arrays, by name and coder."""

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


def _checksums(frames: Sequence[Frame], files: Sequence[Member]) -> Iterator[Checksums]:
    """Yield the recorded MD5 sums. Each part of a joined file has its own, in its end marker."""
    recorded = [each for frame in frames for each in frame.end.deliveries]
    recorded += (f.delivery for f in files if f.delivery and not f.delivery.content_md5)
    for name, size, md5, of_content in recorded:
        yield Checksums(
            name=os.fsdecode(name), size=size, md5=md5.hex(), content_md5=of_content.hex() or None
        )


def describe(source: Source) -> ArchiveInfo:
    frames: list[Frame] = []
    sums, counter = _Sums(), MateCounter()
    for section in counter.counting(walk_strictly(source)):
        if isinstance(section, FrameStart):
            start = section
        elif isinstance(section, FrameEnd):
            frames.append(Frame(start, section))
        elif isinstance(section, StoredRecipe):
            sums.add({"recipe": Coded(PLAIN, len(section.head), section.head)})
        else:
            with reading(section.place):
                sums.add(section.arrays)
    files, starts = files_in(frames, source.name, counter), [frame.start for frame in frames]
    entries = [entry for frame in frames for entry in frame.end.entries]
    marks = dict.fromkeys(filter(None, (each.reference for each in starts)))
    return ArchiveInfo(
        records=sum(entry.records for entry in entries),
        bases=sum(entry.letters for entry in entries),
        content_size=sum(entry.content_size for entry in entries),
        archive_size=source.position,
        blocks=len(entries),
        digests=tuple(digest.hex() for frame in frames for digest in frame.end.digests),
        arrays=sums.rows(),
        files=tuple(os.fsdecode(n) for each in starts if not each.table for n in each.file_names),
        references=tuple((os.fsdecode(name), bases, digest.hex()) for name, bases, digest in marks),
        shards=tuple(each.shard[:2] for each in starts if each.shard),
        members=sum(file.is_in_table for file in files),
        checksums=tuple(_checksums(frames, files)),
        parity=parity_percent(frames),
        contents=tuple(map(file_info, files)),
    )
