"""A range of an archive's records, as they were written."""

from collections.abc import Generator, Iterator
from contextlib import closing

from dnazip._core.fastx.interleaver import Interleaver
from dnazip.archive.format.layout import Shard
from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.format.shard_order import in_shard_order
from dnazip.archive.memory import Allowance
from dnazip.archive.read.decoding import SolidGroups
from dnazip.archive.read.reader import refuse_paired
from dnazip.archive.reference import Reference
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Source, read_chunks
from dnazip.records.arrays import CONTIGS
from dnazip.records.join import as_one_file
from dnazip.seeking.blocks import Step, restore_steps, steps_to
from dnazip.seeking.directory import Directory, block_holding, whole_directory
from dnazip.seeking.shares import records_of_shard


class _Steps:
    """The blocks up to the one in which record `stop` starts, by the directory if there is one."""

    def __init__(self, archive: Input, directory: Directory | None, first: int, stop: int) -> None:
        self._archive, self._directory, self._first, self._stop = archive, directory, first, stop
        self.skipped = 0  # records before the first wanted block, once that has been given

    def _by_walking(self) -> Iterator[Step]:
        name, records = self._archive.name, 0
        sections = walk(Source(read_chunks(self._archive.file, name), name))
        for section in in_shard_order(sections, name):
            if isinstance(section, StoredBlock) and section.head.kind == CONTIGS:
                yield Step(section, False)
            elif isinstance(section, StoredBlock):
                records += section.head.counts.records
                wanted = records > self._first or not self._first
                self.skipped = self.skipped if wanted else records
                yield Step(section, wanted)
                if records > self._stop:
                    return

    def _by_seeking(self, directory: Directory) -> Iterator[Step]:
        starts = directory.record_starts
        first = block_holding(starts, self._first) if self._first else directory.scope.start
        last = block_holding(starts, self._stop)
        self.skipped = starts[first]
        return steps_to(directory, first, min(last + 1, directory.scope.stop))

    def __iter__(self) -> Iterator[Step]:
        return self._by_seeking(self._directory) if self._directory else self._by_walking()


def _unpaired(steps: _Steps, name: str) -> Iterator[Step]:
    for step in steps:
        refuse_paired(step.block.frame, name)
        yield step


def _without_last(pieces: Iterator[memoryview], size: int) -> Iterator[memoryview]:
    held = b""
    for piece in pieces:
        if piece:
            yield memoryview(held)
            yield piece[: len(piece) - size]
            held = bytes(piece[len(piece) - size :])
        del piece  # so that the next block can have its memory


def select_records(
    archive: Input,
    wanted: range | Shard,
    threads: int,
    *,
    interleave: bool,
    reference: Reference | None = None,
    memory: int | None = None,
    member: str | None = None,
) -> Generator[memoryview, None, None]:
    """Records count from 0, and the text after one is part of it. So is that before the first."""
    directory, padding = None, 0
    if member is not None:
        from dnazip.seeking.members import Members

        assert isinstance(wanted, range)
        members = Members(Directory(Positional(archive.file)))
        (directory, own), entry = members.records_of(member), members.named(member).entry
        padding = entry.padding if wanted.stop >= entry.records else 0
        wanted = (
            range(own.start, own.stop)[wanted.start : wanted.stop]
            if own.stop is not None
            else wanted
        )
    elif isinstance(wanted, Shard):
        directory = whole_directory(Positional(archive.file))
        wanted = records_of_shard(directory, wanted)
    elif wanted.start and can_seek(archive.file):
        directory = whole_directory(Positional(archive.file))
    first, stop = wanted.start, wanted.stop
    if first >= stop:
        return
    steps, interleaver = _Steps(archive, directory, first, stop), Interleaver()
    taken = steps if interleave else _unpaired(steps, archive.name)
    blocks = restore_steps(taken, threads, SolidGroups(reference, Allowance(memory)))

    def pieces() -> Iterator[memoryview]:
        passed = 0
        for joined in blocks:
            content, starts = as_one_file(joined, interleaver)
            before = steps.skipped + passed
            start = starts[first - before] if first and first >= before else 0
            yield content[start : starts[stop - before] if stop - before < len(starts) else None]
            passed += len(starts)
            del joined, content, starts  # so that the next block can have their memory

    with closing(blocks):
        yield from _without_last(pieces(), padding) if padding else pieces()
