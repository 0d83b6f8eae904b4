"""Describe each file of an archive, without decoding its sequences."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from operator import add

from dnazip.archive.format.sections import Frame, FrameStart, Section, StoredBlock, reading
from dnazip.archive.memory import Allowance
from dnazip.archive.read.members import Member, members_of
from dnazip.archive.results import FileInfo
from dnazip.coders.ids import ABSENT
from dnazip.records.arrays import FASTQ


def is_uncounted(frame: FrameStart) -> bool:
    """Tell whether a frame has paired files, but no catalogue to say how much each holds."""
    return frame.files > 1 and not frame.is_catalogued


class MateCounter:
    """Counts each mate's size, records and letters in paired frames that have no catalogue."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, int], list[int]] = defaultdict(lambda: [0, 0, 0])
        self._latest_mate = 0

    def _add(self, block: StoredBlock) -> None:
        from dnazip._core.fastx.record_index import index_reads
        from dnazip.archive.read.fastq_decoding import file_sizes_of, read_table_of
        from dnazip.coders.decoding import decode_array

        with reading(block.place):
            table, sizes = read_table_of(block), file_sizes_of(block)
            forms = (decode_array(block.arrays.get(name, ABSENT)) for name in ("layouts", "forms"))
            index = index_reads(table, b"\n" * table.count, *forms)
        mates, (rest, *lengths) = bytes(index.mates), memoryview(index.lengths).cast("I")
        for stream, size in enumerate(sizes):
            letters = sum(compress(lengths, map(stream.__eq__, mates)))
            total = self._counts[block.frame.place, stream]
            # A read that is longer than a block goes on in the next.
            letters += rest * (stream == self._latest_mate)
            total[:] = map(add, total, (size, mates.count(stream), letters))
        self._latest_mate = mates[-1] if mates else self._latest_mate

    def counting(self, sections: Iterable[Section]) -> Iterator[Section]:
        for section in sections:
            block = section if isinstance(section, StoredBlock) else None
            if block and block.head.kind == FASTQ and is_uncounted(block.frame):
                self._add(block)
            yield section

    def with_counts(self, member: Member, frames: Sequence[Frame]) -> Member:
        starts = [frames[number].start for number in member.frames]
        if not all(map(is_uncounted, starts)):
            return member
        parts = (self._counts[start.place, member.stream] for start in starts)
        size, records, letters = map(sum, zip(*parts, strict=True))
        return member._replace(size=size, records=records, letters=letters)


def _of_hundredths(value: int | None) -> float | None:
    return None if value is None else value / 100


def file_info(member: Member) -> FileInfo:
    details, delivery = member.details, member.delivery
    figures, writer = details.statistics, details.writer
    return FileInfo(
        name=member.name,
        size=delivery.size if delivery and member.is_bam else member.size,
        records=member.records,
        bases=member.letters,
        mode=member.mode,
        mtime=None if member.mtime_ns is None else member.mtime_ns / 1e9,
        mate=member.stream + 1 if member.streams > 1 else None,
        shortest=figures.shortest,
        longest=figures.longest,
        n50=figures.n50 or None,
        gc=_of_hundredths(figures.gc),
        mean_quality=_of_hundredths(figures.mean_quality),
        q30=_of_hundredths(figures.q30),
        instrument=os.fsdecode(details.instrument) or None,
        flow_cell=os.fsdecode(details.flow_cell) or None,
        version=".".join(map(str, writer[:3])) if writer else None,
        level=writer.level if writer else None,
        exact=bool(member.container),
        md5=delivery.md5.hex() if delivery else None,
    )


def files_in(frames: Sequence[Frame], archive: str, counter: MateCounter) -> list[Member]:
    """List an archive's files. A collection's are sorted by name; others keep their order."""
    members = members_of(frames, archive, Allowance(None))
    files = [counter.with_counts(each, frames) for each in members if not each.is_folder]
    return sorted(files, key=lambda file: file.name if file.is_in_table else "")
