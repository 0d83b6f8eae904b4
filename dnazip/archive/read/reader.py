"""Restore an archive's content."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import TYPE_CHECKING, TypeAlias

from xxhash import xxh3_128

from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.format.sections import (
    Frame,
    FrameEnd,
    FrameStart,
    Section,
    StoredBlock,
    StoredRecipe,
    reading,
    walk,
)
from dnazip.archive.format.shard_order import in_shard_order
from dnazip.archive.memory import Allowance
from dnazip.archive.read.decoding import GroupDecoder, SolidGroups, join
from dnazip.archive.read.members import check_content_size, members_in_opening
from dnazip.archive.reference import Reference, bases_for
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, OptionError, remedy, warn
from dnazip.files.streams import Source
from dnazip.records.join import Joined, as_one_file
from dnazip.threads.pool import AT_ONCE, Calls, Turn, calls_behind, map_in_order

if TYPE_CHECKING:
    from dnazip.archive.read.later_streams import BlockRereader
    from dnazip.archive.read.mates import MateChoice

_USUAL_END_BYTES = 512  # of an end marker and a catalogue, after a lone block

_Job: TypeAlias = FrameStart | tuple[GroupDecoder, StoredBlock] | Joined | FrameEnd


def _restore(job: _Job, turn: Turn) -> FrameStart | Joined | FrameEnd:
    if isinstance(job, FrameStart | Joined | FrameEnd):
        return job
    decoder, block = job
    return join(block, decoder.place(block, turn))


class Digests:
    """The running digests of a frame's files. A collection has one, of its blocks' checks."""

    def __init__(
        self, files: int, *, of_checks: bool, with_md5: bool = False, calls: Calls = AT_ONCE
    ) -> None:
        self._calls = AT_ONCE if of_checks else calls
        self._digests, self._of_checks = (
            [xxh3_128() for _ in range(1 if of_checks else files)],
            of_checks,
        )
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
    has_recipes = True
    checks_md5 = False  # which takes longer than all other checks together
    needs_sound_parity = False

    def __init__(
        self, name: str, first_frame: FrameStart, threads: int, reference: Reference | None
    ) -> None:
        self.name, self.first_frame = name, first_frame
        self.threads, self.reference = threads, reference
        self.content_size = self.archive_size = 0
        self.skipped_size = 0  # of content that is known to be lost
        self.unknown_losses = 0  # of content whose size is not known
        self.frames: list[Frame] = []  # that have been read whole
        self.lost: list[tuple[int, int | None]] = []
        bases_for(first_frame.reference, reference, name)  # so that nothing is written in vain

    @property
    def position(self) -> int:
        """The position in the content after the latest block, counting what was lost."""
        return self.content_size + self.skipped_size

    @abstractmethod
    def results(
        self, *, with_recipes: bool = False
    ) -> Generator[FrameStart | Joined, None, None]: ...

    def count(self, joined: Joined, digests: Digests) -> None:
        digests.add(joined)
        self.content_size += sum(map(len, joined.contents))

    def blocks_for(
        self, outputs: int, *, interleave: bool, mate: int | Sequence[int] | None = None
    ) -> Generator[list[Bytes], None, None]:
        """Yield what each output is to get, block by block.

        Several mates go in turn to one output, or else each to its own.
        """
        if mate is None and not interleave and outputs == self.first_frame.files:
            return self.separately()
        from dnazip.archive.read.mates import MateChoice, checked_mates, paired_refusal

        frame, mates = self.first_frame, checked_mates(mate)
        if not (mates or interleave) and frame.files > 1:
            by_name = remedy("name an output for each with {}", of="decompress", destination=...)
            raise paired_refusal(frame, self.name, by_name)
        takes_all = not (mates or interleave) and outputs in PAIRED_FILES
        choice = MateChoice(tuple(range(1, outputs + 1)) if takes_all else mates, interleave)
        files = 1 if interleave else len(choice.mates) or 1
        if outputs not in (1, files):
            gives = f"{files} mates" if files > 1 else "one file"
            raise OptionError(f"{self.name}: gives {gives}, but {outputs} outputs were named")
        choice.among(frame, self.name)  # so that a refusal comes before any output is opened
        return self._picked(choice, apart=outputs > 1, takes_all=takes_all)

    def _picked(
        self, choice: "MateChoice", *, apart: bool, takes_all: bool
    ) -> Generator[list[Bytes], None, None]:
        from dnazip.archive.read.mates import pick_mates

        with closing(self.results()) as results:
            picked = pick_mates(results, self.name, choice, apart=apart, takes_all=takes_all)
            yield from map(attrgetter("contents"), picked)

    def _later_streams(self, frame: FrameStart) -> Iterator[list[Bytes]]:
        raise OptionError(f"{frame.place} has paired files, so name a folder to restore them in")

    def by_frame(self) -> Generator[FrameStart | list[Bytes], None, None]:
        """Yield each frame, and then its content for each output, block by block."""
        frame = None
        with closing(self.results()) as results:
            for result in chain(results, [None]):
                if isinstance(result, Joined):
                    assert frame
                    yield result.contents[: frame.outputs]
                else:
                    if frame and frame.outputs < frame.files:
                        yield from self._later_streams(frame)
                    yield from filter(None, [frame := result])
                del result

    def separately(self) -> Generator[list[Bytes], None, None]:
        """Yield the content of each file, block by block."""
        with closing(self.by_frame()) as results:
            for result in results:
                if not isinstance(result, FrameStart):
                    yield result
                elif result.outputs != self.first_frame.outputs:
                    from dnazip.archive.read.mates import mixture_refusal

                    raise mixture_refusal(result)
                del result

    def in_stored_order(self) -> Generator[Bytes, None, None]:
        """Yield all records as one file, without checking that neighbours are mates."""
        from dnazip._core.fastx.interleaver import Interleaver

        interleaver = Interleaver()
        with closing(self.results()) as results:
            for result in results:
                if isinstance(result, Joined):
                    paired = len(result.contents) > 1
                    yield as_one_file(result, interleaver)[0] if paired else result.contents[0]
                del result


class ArchiveReader(Restorer):
    """Reads an archive from its start to its end, or to the first damage."""

    def __init__(
        self,
        source: Source,
        threads: int,
        reference: Reference | None = None,
        allowance: Allowance | None = None,
        *,
        expects_one_shard: bool = False,
        reopen_at: Callable[[int], Source] | None = None,
        size: int | None = None,
    ) -> None:
        """Read the first frame's opening.

        `reopen_at` rereads from a position, and `size` is the file's. A pipe has neither.
        """
        self._reopen_at, self._size = reopen_at, size
        self._revisits: BlockRereader | None = None
        self._joins_files = False
        self.allowance = allowance or Allowance(None)
        self._source, self._sections = source, walk(source)
        if not expects_one_shard:
            self._sections = in_shard_order(self._sections, source.name)
        first = next(self._sections)
        assert isinstance(first, FrameStart)
        super().__init__(source.name, first, threads, reference)

    def _note(self, section: Section) -> None:
        if isinstance(section, FrameStart) and section.outputs < section.files:
            from dnazip.archive.read.later_streams import BlockRereader

            self._revisits = self._revisits or BlockRereader(self.name, self._reopen_at)
            self._revisits.note_start(section, self._source.position)
        elif isinstance(section, StoredBlock) and self._revisits:
            self._revisits.note_block(section)

    def _later_streams(self, frame: FrameStart) -> Iterator[list[Bytes]]:
        assert self._revisits
        for stream in range(1, frame.files):
            groups = SolidGroups(self.reference, self.allowance)
            jobs = (
                (groups.decoder_for(each), each) for each in self._revisits.reread_blocks(frame)
            )
            room = self.allowance.blocks_at_once
            with closing(map_in_order(_restore, jobs, self.threads, room)) as results:
                yield from ([each.contents[stream]] for each in results if isinstance(each, Joined))
        self._revisits.forget(frame)

    def by_frame(self) -> Generator[FrameStart | list[Bytes], None, None]:
        self._joins_files = True
        try:
            yield from super().by_frame()
        finally:
            if self._revisits:
                self._revisits.forget()

    def _jobs(self, *, with_recipes: bool) -> Iterator[_Job]:
        groups, frame = SolidGroups(self.reference, self.allowance), self.first_frame
        for section in self._sections:
            self.archive_size = self._source.position
            if self._joins_files:
                self._note(section)
            if isinstance(section, StoredBlock):
                yield groups.decoder_for(section), section
            elif not isinstance(section, StoredRecipe):
                frame = section if isinstance(section, FrameStart) else frame
                yield section
            elif with_recipes:
                from dnazip.archive.format.recipes import read_steps

                with reading(section.place):
                    steps = list(read_steps(section.head))
                yield Joined([b""] * frame.files, steps=steps)
            del section  # so that the next block can have its memory

    def results(self, *, with_recipes: bool = False) -> Generator[FrameStart | Joined, None, None]:
        jobs = self._jobs(with_recipes=with_recipes)
        # The first block is read before anything is given out.
        waiting: deque[_Job] = deque([self.first_frame, *islice(jobs, 1)])
        jobs = chain((waiting.popleft() for _ in range(len(waiting))), jobs)
        room = self.allowance.blocks_at_once
        # One block gains nothing from threads, which take time to load and to start.
        is_only_block = self._size and 0 <= self._size - self._source.position < _USUAL_END_BYTES
        threads = 1 if is_only_block else self.threads
        with (
            calls_behind("digests", threads) as behind,
            closing(map_in_order(_restore, jobs, threads, room)) as results,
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
                    if result.parity_fault and self.needs_sound_parity:
                        raise ArchiveError(result.parity_fault)
                    if result.parity_fault:
                        warn(
                            f"{result.parity_fault}; the content is sound, and `repair` mends that"
                        )
                    if frame.table:
                        members = members_in_opening(frame, 0, self.name, self.allowance)
                        check_content_size(frame, members, self.position - start)
                    self.frames.append(Frame(frame, result))
                    continue
                else:
                    self.count(result, digests)
                    if not self.allowance.has_room_beside(self.threads):
                        behind.wait()
                yield result
                del result  # so that the next block can have its memory
