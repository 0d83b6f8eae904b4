"""Restore an archive's content."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import TypeAlias

from xxhash import xxh3_128

from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.format.sections import FrameEnd, FrameStart, StoredBlock, walk
from dnazip.archive.format.shard_order import in_shard_order
from dnazip.archive.memory import Allowance
from dnazip.archive.read.decoding import GroupDecoder, SolidGroups, join
from dnazip.archive.read.entries import check_content_size, entries_of
from dnazip.archive.reference import Reference, bases_for
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, OptionError
from dnazip.files.streams import Source
from dnazip.records.join import Joined, as_one_file
from dnazip.threads.pool import AT_ONCE, Calls, Turn, calls_behind, map_in_order

_Job: TypeAlias = FrameStart | tuple[GroupDecoder, StoredBlock] | FrameEnd


def _restore(job: _Job, turn: Turn) -> FrameStart | Joined | FrameEnd:
    if isinstance(job, FrameStart | FrameEnd):
        return job
    decoder, block = job
    return join(block, decoder.place(block, turn))


def refuse_paired(frame: FrameStart, name: str) -> None:
    if frame.files > 1:
        raise OptionError(
            f"{name}: holds {frame.files} paired files; "
            "decompress each to its own output, or use --interleave or `cat --mate N`"
        )


class Digests:
    """Of each of a frame's files. A collection has one, of the checks of its blocks."""

    def __init__(
        self, files: int, *, of_checks: bool, with_md5: bool = False, calls: Calls = AT_ONCE
    ) -> None:
        self._calls = AT_ONCE if of_checks else calls
        self._digests, self._of_checks = [xxh3_128() for _ in range(files)], of_checks
        self._md5s = []
        if with_md5:
            from hashlib import md5

            self._md5s = [md5(usedforsecurity=False) for _ in range(files)]

    def add(self, joined: Joined) -> None:
        self._calls.do(partial(self._update, joined))

    def _update(self, joined: Joined) -> None:
        for file, digest in enumerate(self._digests):
            digest.update(joined.check if self._of_checks else joined.contents[file])
        for file, md5 in enumerate(self._md5s):
            md5.update(joined.contents[file])

    def check(self, end: FrameEnd) -> None:
        if self.values() != end.digests:
            raise ArchiveError(f"{end.place} is damaged: the content's digest is wrong")
        for md5, delivery in zip(self._md5s, end.deliveries, strict=False):
            if md5.digest() != delivery.content_md5:
                raise ArchiveError(f"{end.place} is damaged: the content's MD5 is wrong")

    def values(self) -> list[bytes]:
        self._calls.wait()
        return [digest.digest() for digest in self._digests]


class Restorer(ABC):
    """Shares blocks out among outputs. Each has passed its checksum before it is given out."""

    allowance: Allowance
    checks_md5 = False  # which takes longer than all other checks together

    def __init__(
        self, name: str, first_frame: FrameStart, threads: int, reference: Reference | None
    ) -> None:
        self.name, self.first_frame = name, first_frame
        self.threads, self.reference = threads, reference
        self.content_size = self.archive_size = 0
        self.skipped_size = 0  # of content that is known to be lost
        self.lost: list[tuple[int, int | None]] = []
        bases_for(first_frame.reference, reference, name)  # so that nothing is written in vain

    @property
    def position(self) -> int:
        """In the content, after the latest block."""
        return self.content_size + self.skipped_size

    @abstractmethod
    def results(self) -> Generator[FrameStart | Joined, None, None]: ...

    def count(self, joined: Joined, digests: Digests) -> None:
        digests.add(joined)
        self.content_size += sum(map(len, joined.contents))

    def _apart(self, files: int | None) -> Generator[list[Bytes], None, None]:
        """Of paired files, or of an interleaved one."""
        if self.first_frame.files > 1:
            yield from self.separately()
            return
        from dnazip.archive.read.mates import deinterleaved

        with closing(self.results()) as results:
            blocks = (result for result in results if isinstance(result, Joined))
            yield from deinterleaved(blocks, files, self.name)

    def _one_mate(self, mate: int) -> Generator[list[Bytes], None, None]:
        with closing(self._apart(None)) as blocks:
            for contents in blocks:
                if mate > len(contents):
                    raise OptionError(f"{self.name}: has {len(contents)} mates, and no mate {mate}")
                yield [contents[mate - 1]]
                del contents

    def blocks_for(
        self, outputs: int, *, interleave: bool, mate: int | None = None
    ) -> Generator[list[Bytes], None, None]:
        """Block by block, what each output is to get."""
        if mate is not None:
            if mate not in range(1, max(PAIRED_FILES) + 1) or interleave or outputs != 1:
                raise OptionError("a mate is one of 1 to 4, and goes to one output by itself")
            return self._one_mate(mate)
        files = 1 if interleave else self.first_frame.files
        if files == 1 and outputs in PAIRED_FILES and not interleave:
            return self._apart(outputs)
        if outputs != files == 1:
            raise OptionError(f"{self.name}: gives one file, but {outputs} outputs were named")
        if outputs != files:
            refuse_paired(self.first_frame, self.name)
        return self._interleaved() if interleave else self.separately()

    def separately(self) -> Generator[list[Bytes], None, None]:
        """Block by block, the content of each file."""
        with closing(self.results()) as results:
            for result in results:
                if isinstance(result, Joined):
                    yield result.contents
                elif result.files != self.first_frame.files:
                    raise OptionError(
                        f"{result.place} does not hold as many files as the first, "
                        "so the archive can be restored only with --interleave"
                    )
                del result

    def _interleaved(self) -> Generator[list[Bytes], None, None]:
        """Block by block, the content as one file, with the mates of paired files in turn."""
        from dnazip._core.fastx.interleaver import Interleaver

        interleaver = Interleaver()
        with closing(self.results()) as results:
            for result in results:
                if isinstance(result, Joined):
                    paired = len(result.contents) > 1
                    yield [as_one_file(result, interleaver)[0]] if paired else result.contents
                del result


class ArchiveReader(Restorer):
    """From the start of an archive to its end, or to the first damage."""

    def __init__(
        self,
        source: Source,
        threads: int,
        reference: Reference | None = None,
        allowance: Allowance | None = None,
        *,
        expects_one_shard: bool = False,
    ) -> None:
        self.allowance = allowance or Allowance(None)
        self._source, self._sections = source, walk(source)
        if not expects_one_shard:
            self._sections = in_shard_order(self._sections, source.name)
        first = next(self._sections)
        assert isinstance(first, FrameStart)
        super().__init__(source.name, first, threads, reference)

    def _jobs(self) -> Iterator[_Job]:
        groups = SolidGroups(self.reference, self.allowance)
        for section in self._sections:
            self.archive_size = self._source.position
            yield (
                (groups.decoder_for(section), section)
                if isinstance(section, StoredBlock)
                else section
            )

    def results(self) -> Generator[FrameStart | Joined, None, None]:
        jobs = self._jobs()
        # The first block is read before anything is given out.
        waiting: deque[_Job] = deque([self.first_frame, *islice(jobs, 1)])
        jobs = chain((waiting.popleft() for _ in range(len(waiting))), jobs)
        room = self.allowance.blocks_at_once
        with (
            calls_behind("digests", self.threads) as behind,
            closing(map_in_order(_restore, jobs, self.threads, room)) as results,
        ):
            for result in results:
                if isinstance(result, FrameStart):
                    digests = Digests(
                        result.files,
                        of_checks=bool(result.table),
                        with_md5=result.with_md5 and self.checks_md5,
                        calls=behind,
                    )
                    frame, start = result, self.position
                elif isinstance(result, FrameEnd):
                    digests.check(result)
                    if frame.table:
                        entries = entries_of(frame, self.allowance)
                        check_content_size(frame, entries, self.position - start)
                    continue
                else:
                    self.count(result, digests)
                    if not self.allowance.has_room_beside(self.threads):
                        behind.wait()
                yield result
                del result  # so that the next block can have its memory
