"""Give a range of an archive's records as they were written, counted among the chosen mates."""

import sys
from array import array
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import repeat
from operator import sub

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
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Source, read_chunks
from dnazip.records.arrays import CONTIGS
from dnazip.records.join import Joined, as_joined
from dnazip.records.read_blocks import whole_reads
from dnazip.seeking.archive import Archive
from dnazip.seeking.blocks import Step, restore_steps, steps_to
from dnazip.seeking.choosing import Chosen
from dnazip.seeking.directory import Directory, block_holding, complete_directory
from dnazip.seeking.mate_index import MateIndex
from dnazip.seeking.record_index import mates_of_reads
from dnazip.seeking.sampling import Numbered, Sample, check_in_step, sampled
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
        if not (mates and records) or self._choice.skips(block.frame):
            return 0 if mates else records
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


def _own_part(archive: Archive, chosen: Chosen, own: slice, block: int, joined: Joined) -> Joined:
    """Cut what is not of the chosen unit out of one of its blocks."""
    member, mates, contents = chosen.member, archive.mates_of(chosen.member), joined.contents
    if own.stop is not None:
        starts = archive.directory.stream_starts[block] or []
        contents = [
            memoryview(content)[mate.start - start :][: (mate.size or 0) + mate.padding]
            for mate, content, start in zip(mates, contents, starts, strict=True)
        ]
        if joined.reads:
            joined = as_joined(whole_reads(list(map(bytearray, contents))))
        else:
            begin = member.start - starts[0]
            titles = array("I", map(sub, record_starts_of(joined)[own], repeat(begin)))
            joined = Joined(contents, memoryview(titles).cast("B"))
    if member.padding and block + 1 == archive.block_range_of(member).stop:
        if member.streams == 1:  # whose records may be dealt out, which needs their starts alone
            return Joined([memoryview(contents[0])[:-1]], record_starts_of(joined).cast("B"))
        if chosen.is_whole_file:
            contents = [memoryview(each) for each in contents]
            contents[member.stream] = memoryview(contents[member.stream])[:-1]
            return joined._replace(contents=contents)
    return joined


def _results(
    steps: Iterable[Step],
    threads: int,
    groups: SolidGroups,
    narrow: Callable[[str, Joined], Joined],
) -> Generator[FrameStart | Joined, None, None]:
    """Restore the wanted blocks, each after its frame. `narrow` gets each with its place."""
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
            yield narrow(place, joined)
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


def _numbered(
    results: Generator[FrameStart | Joined, None, None],
    route: _Route,
    archive: str,
    choice: MateChoice,
) -> Generator[Numbered, None, None]:
    mates, before = 0, route.skipped

    def noted() -> Iterator[FrameStart | Joined]:
        nonlocal mates
        for result in results:
            if isinstance(result, FrameStart):
                files = result.files
            else:  # and no sooner, since a frame's last fragment is given once the next begins
                mates = len(choice.mates) or files * (files > 1)
            yield result
            del result

    with closing(results):
        for (content,), starts in pick_mates(noted(), archive, choice, resumption=route.resumption):
            places = starts if isinstance(starts, memoryview) else memoryview(array("q", starts))
            yield Numbered(memoryview(content), places, before, mates)
            before += len(starts)
            del content, starts, places  # so that the next block can have their memory


def _selected(
    restore: Callable[[range], tuple[Generator[FrameStart | Joined, None, None], _Route]],
    wanted: range,
    archive: str,
    choice: MateChoice,
    sample: Sample | None,
    *,
    can_seek: bool = True,
) -> Iterator[memoryview]:
    """Cut the wanted records, or a sample of them, out of the blocks that `restore` gives."""
    if not wanted:
        return
    if sample:
        yield from sampled(
            lambda records: _numbered(*restore(records), archive, choice),
            wanted,
            sample,
            can_seek=can_seek,
        )
        return
    results, route = restore(wanted)
    with closing(results):
        picked = pick_mates(results, archive, choice, resumption=route.resumption)
        yield from _cut(picked, wanted, route)


def _index_for(directory: Directory, choice: MateChoice) -> MateIndex | None:
    is_paired = any(directory.blocks[block].frame.files > 1 for block in directory.scope)
    return MateIndex(directory, choice) if choice.mates or is_paired else None


def _share_of_small(chosen: Chosen, shard: Shard) -> range:
    """Divide a unit that lies within one block. The last share takes whatever is left."""
    step = len(chosen.mates) or 2
    records = (chosen.member.records or 0) * (step if chosen.member.streams > 1 else 1)
    start, stop = (
        -(-records * n // (step * shard.total)) * step for n in (shard.number - 1, shard.number)
    )
    return range(start, sys.maxsize if shard.number == shard.total else stop)


def records_of_unit(
    archive: Archive,
    chosen: Chosen,
    wanted: range | Shard,
    threads: int,
    allowance: Allowance,
    sample: Sample | None = None,
) -> Generator[memoryview, None, None]:
    """Yield records of one file, or of some mates, counted as `select_records` does."""
    choice = MateChoice(chosen.mates, is_of_one_unit=True)
    directory, own = archive.records_of(chosen.member)
    shares_block = own.stop is not None
    index = None if shares_block else _index_for(directory, choice)
    if isinstance(wanted, Shard):
        wanted = (
            _share_of_small(chosen, wanted)
            if shares_block
            else records_of_shard(directory, wanted, index)
        )
    numbers = {directory.blocks[number].place: number for number in directory.scope}

    def narrow(place: str, joined: Joined) -> Joined:
        joined = check_in_step(joined, archive.name) if sample else joined
        return _own_part(archive, chosen, own, numbers[place], joined)

    def restore(records: range) -> tuple[Generator[FrameStart | Joined, None, None], _Route]:
        route = _Route(ALL_RECORDS if shares_block else records, choice)
        groups = SolidGroups(directory.reference, allowance)
        return _results(route.by_seeking(directory, index), threads, groups, narrow), route

    yield from _selected(restore, wanted, archive.name, choice, sample)


def select_records(
    archive: Input,
    wanted: range | Shard,
    threads: int,
    *,
    interleave: bool,
    mates: tuple[int, ...] = (),
    reference: Reference | None = None,
    memory: int | None = None,
    sample: Sample | None = None,
) -> Generator[memoryview, None, None]:
    """Yield records of the whole archive.

    Records count from 0, and the text after one is part of it. So is that before the first.
    """
    directory, index, choice = None, None, MateChoice(mates, interleave)
    if isinstance(wanted, Shard) or (wanted.start and can_seek(archive.file)):
        directory = complete_directory(Positional(archive.file))
        index = _index_for(directory, choice)
        if isinstance(wanted, Shard):
            wanted = records_of_shard(directory, wanted, index)
    assert isinstance(wanted, range)

    def checked(_: str, joined: Joined) -> Joined:
        return check_in_step(joined, archive.name) if sample else joined

    def restore(records: range) -> tuple[Generator[FrameStart | Joined, None, None], _Route]:
        route = _Route(records, choice)
        steps = route.by_seeking(directory, index) if directory else route.by_walking(archive)
        return _results(steps, threads, SolidGroups(reference, Allowance(memory)), checked), route

    yield from _selected(restore, wanted, archive.name, choice, sample, can_seek=bool(directory))
