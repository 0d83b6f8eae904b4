"""Give a range of an archive's records as they were written, counted among the chosen mates."""

import sys
from array import array
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import repeat
from operator import sub
from typing import NamedTuple

from dnazip.archive.format.layout import Shard
from dnazip.archive.format.sections import FrameStart, StoredBlock, walk
from dnazip.archive.format.shard_order import in_shard_order
from dnazip.archive.memory import Allowance
from dnazip.archive.read.decoding import SolidGroups
from dnazip.archive.read.mates import (
    MOST_MATES,
    MateChoice,
    Picked,
    Resumption,
    pick_mates,
    record_starts_of,
)
from dnazip.archive.reference import Reference
from dnazip.errors import OptionError
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Source, read_chunks
from dnazip.records.arrays import CONTIGS
from dnazip.records.join import Joined
from dnazip.seeking.blocks import Step, restore_steps, steps_to
from dnazip.seeking.directory import Directory, block_holding, whole_directory
from dnazip.seeking.mate_index import MateIndex
from dnazip.seeking.record_index import mates_of_reads
from dnazip.seeking.shares import records_of_shard

ALL_RECORDS = range(sys.maxsize)


class _Route:
    """The blocks to decode: those that hold the wanted records, and what those need.

    They go on until a fragment after record `stop` has begun, since only that shows where the
    last wanted record ends and whether it has its mates.
    """

    def __init__(self, wanted: range, choice: MateChoice) -> None:
        self._wanted, self._choice = wanted, choice
        self.skipped = 0  # chosen records before the first wanted block, once that has been given
        self.resumption: Resumption | None = None

    def _chosen_at_least(self, block: StoredBlock) -> float:
        records, mates = block.head.counts.records, self._choice.mates
        if not (mates and records):
            return records
        if block.frame.files == 1:
            return records * len(mates) / MOST_MATES
        stored = mates_of_reads(block)
        return sum(stored.count(mate - 1) for mate in mates)

    def by_walking(self, archive: Input) -> Iterator[Step]:
        """Read the archive from its start, as a pipe must be."""
        first, stop = self._wanted.start, self._wanted.stop
        records, is_wanted = 0.0, not first
        sections = walk(Source(read_chunks(archive.file, archive.name), archive.name))
        for section in in_shard_order(sections, archive.name):
            if isinstance(section, StoredBlock) and section.head.kind == CONTIGS:
                yield Step(section, False)
            elif isinstance(section, StoredBlock):
                has_mates = bool(self._choice.mates) or section.frame.files > 1
                records += self._chosen_at_least(section)
                is_wanted |= has_mates or records > first
                self.skipped = self.skipped if is_wanted else int(records)
                yield Step(section, is_wanted)
                if records > stop + 2 * MOST_MATES * has_mates:
                    return

    def by_seeking(self, directory: Directory, index: MateIndex | None) -> Iterator[Step]:
        """Find the blocks in the directory, and by the `index` if there are mates."""
        first, stop, scope = self._wanted.start, self._wanted.stop, directory.scope
        start, end = scope.start, scope.stop
        if index:
            for block, before, starts_fragment in index.boundaries():
                if before > stop + 2 * MOST_MATES:
                    end = block
                    break
                if first and before <= first and starts_fragment:
                    start, self.skipped = block, before
            self.resumption = index.resumption_at(start) if start < end else None
        else:
            starts = directory.record_starts
            start = block_holding(starts, first) if first else start
            end, self.skipped = min(block_holding(starts, stop) + 1, end), starts[start]
        return steps_to(directory, start, end)


class _Part(NamedTuple):
    """One file of a collection, in the content of its blocks."""

    records: slice  # of those in its one block, if it shares that with other files
    padding: int  # bytes that follow it


def _alone(joined: Joined, part: _Part, *, is_last: bool) -> Joined:
    """Cut what is not of the file out of one of its blocks."""
    content, starts = memoryview(joined.contents[0]), record_starts_of(joined)
    begin, end = 0, len(content)
    if part.records.stop is not None:
        first, stop = part.records.start, part.records.stop
        begin, end = starts[first] if first else 0, starts[stop] if stop < len(starts) else end
        starts = memoryview(array("I", map(sub, starts[first:stop], repeat(begin))))
    return Joined([content[begin : end - part.padding * is_last]], starts.cast("B"))


def _results(
    steps: Iterable[Step], threads: int, groups: SolidGroups, part: _Part | None, last_place: str
) -> Generator[FrameStart | Joined, None, None]:
    """Restore the wanted blocks, and put each frame before its first one."""
    waiting: deque[tuple[FrameStart, str]] = deque()

    def noted() -> Iterator[Step]:
        for step in steps:
            if step.wanted:
                waiting.append((step.block.frame, step.block.place))
            yield step

    latest = None
    with closing(restore_steps(noted(), threads, groups)) as blocks:
        for joined in blocks:
            frame, place = waiting.popleft()
            if frame is not latest:
                yield (latest := frame)
            yield _alone(joined, part, is_last=place == last_place) if part else joined
            del joined  # so that the next block can have its memory


def _cut(pieces: Iterable[Picked], wanted: range, route: _Route) -> Iterator[memoryview]:
    first, stop, passed = wanted.start, wanted.stop, 0
    for (content,), starts in pieces:
        before = route.skipped + passed
        passed += len(starts)
        if not first or first - before < len(starts):
            start = starts[first - before] if first and first >= before else 0
            if stop - before < len(starts):
                yield memoryview(content)[start : starts[stop - before]]
                return
            yield memoryview(content)[start:]
        del content, starts  # so that the next block can have their memory


def _narrowed_to_frame(directory: Directory, frame: int) -> Directory:
    if not 1 <= frame <= len(directory.frames):
        raise OptionError(
            f"{directory.name}: has no frame {frame}; its last is {len(directory.frames)}"
        )
    start = directory.frames[frame - 1]
    blocks = [number for number, block in enumerate(directory.blocks) if block.frame is start]
    return directory.narrowed(range(blocks[0], blocks[-1] + 1) if blocks else range(0))


def select_records(
    archive: Input,
    wanted: range | Shard,
    threads: int,
    *,
    interleave: bool,
    mates: tuple[int, ...] = (),
    reference: Reference | None = None,
    memory: int | None = None,
    member: str | None = None,
    frame: int | None = None,
) -> Generator[memoryview, None, None]:
    """Give records of the archive, of one file of a collection, or of one frame (from 1).

    Records count from 0, and the text after one is part of it. So is that before the first.
    """
    directory, part, choice = None, None, MateChoice(mates, interleave)
    if member is not None:
        from dnazip.seeking.members import Members

        members = Members(Directory(Positional(archive.file)))
        directory, own = members.records_of(member)
        part = _Part(own, members.named(member).entry.padding)
    elif frame is not None:
        directory = _narrowed_to_frame(Directory(Positional(archive.file)), frame)
    elif isinstance(wanted, Shard) or (wanted.start and can_seek(archive.file)):
        directory = whole_directory(Positional(archive.file))
    shares_block, index = bool(part and part.records.stop is not None), None
    if directory and not shares_block:
        is_paired = any(directory.blocks[block].frame.files > 1 for block in directory.scope)
        index = MateIndex(directory, choice) if mates or is_paired else None
    if isinstance(wanted, Shard):
        assert directory
        wanted = records_of_shard(directory, wanted, index)
    if not wanted or (part and part.records.start == part.records.stop is not None):
        return
    route = _Route(ALL_RECORDS if shares_block else wanted, choice)
    steps = route.by_seeking(directory, index) if directory else route.by_walking(archive)
    last_place = (
        directory.blocks[directory.scope[-1]].place if directory and directory.scope else ""
    )
    groups = SolidGroups(reference, Allowance(memory))
    with closing(_results(steps, threads, groups, part, last_place)) as results:
        picked = pick_mates(results, archive.name, choice, resumption=route.resumption)
        yield from _cut(picked, wanted, route)
