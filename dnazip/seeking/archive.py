"""An archive as a list of files, any of which can be found by name and read without the rest."""

import os
import re
import sys
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import groupby
from operator import attrgetter
from typing import Any

from dnazip.archive.format.recipes import PlacedStep, Step, read_steps
from dnazip.archive.format.sections import FrameStart, reading
from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.read.dealing import Piece, dealer_for
from dnazip.archive.read.delivering import Event, FrameBorder, delivered
from dnazip.archive.read.members import Member, members_by_frame, members_of
from dnazip.archive.reference import Reference, paths_of
from dnazip.errors import ArchiveError, OptionError
from dnazip.files.names import unwrapped_name
from dnazip.files.positional import Positional, lasting_path
from dnazip.files.trees import name_inside
from dnazip.seeking.directory import Directory, block_holding, complete_directory
from dnazip.seeking.scattered import KeptGroup, restore_scattered

_MOST_HELD_BYTES = 32 << 20


def _place(member: Member) -> tuple[int, int, int]:
    return member.frames.start, member.stream, member.unit


def _reopen(path: str, references: list[str], digests: list[bytes]) -> "Archive":
    archive = Archive(Positional(path), references_to_restore(references))
    if archive.directory.digests != digests:
        raise ArchiveError(f"{archive.name}: has changed since it was pickled")
    return archive


class Archive:
    """The members of an archive of any kind. Threads and forks may share it, and pickle it."""

    def __init__(
        self,
        file: Positional,
        reference: Reference | None = None,
        allowance: Allowance | None = None,
        *,
        needs_all_shards: bool = True,
    ) -> None:
        """Read the archive's directory. Unless it `needs_all_shards`, some may be missing."""
        self.file, self.name = file, file.name
        self.directory = (complete_directory if needs_all_shards else Directory)(file, reference)
        self._reference_paths = list(map(lasting_path, paths_of(reference)))
        self.allowance = allowance or Allowance(None)
        self.members = members_of(self.directory.frames, self.name, self.allowance)
        self.files = [member for member in self.members if not member.is_folder]
        self._kept = KeptGroup(self.directory)
        self.by_name = {member.name: member for member in self.files}

    def __reduce__(self) -> tuple[Any, ...]:
        if self.file.path is None:
            raise TypeError("an archive can be pickled only if it was opened by its path")
        return _reopen, (self.file.path, self._reference_paths, self.directory.digests)

    @property
    def is_collection(self) -> bool:
        return all(frame.start.table for frame in self.directory.frames)

    @cached_property
    def _by_frame(self) -> dict[int, list[Member]]:
        return {n: list(group) for n, group in groupby(self.members, lambda m: m.frames.start)}

    @cached_property
    def _sorted(self) -> list[Member]:
        return sorted(self.members, key=lambda member: member.name)

    def members_in(self, frame: int) -> list[Member]:
        return self._by_frame.get(frame, [])

    def mates_of(self, member: Member) -> list[Member]:
        """Return a member and its mates, in their order."""
        members = self._by_frame[member.frames.start]
        return members[member.unit :: len(members) // member.streams]

    def frame_of(self, member: Member) -> FrameStart:
        """Return the start of a member's frame, with the names of the member and its mates."""
        start = self.directory.frames[member.frames.start].start
        names = [os.fsencode(each.name) for each in self.mates_of(member)]
        return start._replace(file_names=names) if start.file_names else start

    def get(self, name: str) -> Member | None:
        """Find a file by its name as stored or as typed, with a leading slash or a suffix."""
        forms = (name, name_inside(name), unwrapped_name(name_inside(name)))
        return next(filter(None, map(self.by_name.get, forms)), None)

    def _below(self, folder: str) -> list[Member]:
        """Return a folder, and all that is in it."""
        if not folder:
            return self._sorted
        bounds = (folder, folder + "\0", folder + "/", folder + "0")  # "0" follows "/"
        own, after, first, end = (
            bisect_left(self._sorted, bound, key=lambda member: member.name) for bound in bounds
        )
        return self._sorted[own:after] + self._sorted[first:end]

    def _matching(self, pattern: str) -> list[Member]:
        """Find the members that match a shell pattern.

        As in tar, `*` matches a slash too, and a folder that matches stands for its files.
        """
        from fnmatch import translate

        forms = {pattern, unwrapped_name(pattern)}
        fits = re.compile("|".join(map(translate, forms))).match
        found = (self._below(each.name) for each in self._sorted if fits(each.name))
        return list({each.name: each for below in found for each in below}.values())

    def select(self, names: Iterable[str], *, patterns: bool = True) -> list[Member]:
        """Find files, folders with all that is in them, and shell patterns. Each must be there.

        The result is in the order of the names, and then in that in which it is stored.
        """
        chosen: list[Member] = []
        for name in names:
            inside, file = name_inside(name), self.get(name)
            is_pattern = patterns and any(mark in name for mark in "*?[")
            found = [file] if file else self._below(inside)
            if not (found := found or (self._matching(inside) if is_pattern else [])):
                raise OptionError(
                    f"{self.name}: has no file named {name}; `dnazip list` gives their names"
                )
            chosen += sorted(found, key=_place)
        return chosen

    def select_files(self, names: Iterable[str]) -> list[Member]:
        return [member for member in self.select(names) if not member.is_folder]

    def _frame_start(self, member: Member) -> int:
        return self.directory.content_starts[self.directory.frame_starts[member.frames.start]]

    def block_range_of(self, member: Member) -> range:
        if member.span is None:
            return self.directory.blocks_in(member.frames)
        start, starts = self._frame_start(member), self.directory.content_starts
        first = block_holding(starts, start + member.span.start)
        last = block_holding(starts, start + member.span.stop - 1)
        return range(first, last + 1 if member.span else first)

    def records_of(self, member: Member) -> tuple[Directory, slice]:
        """Return the directory of a file's blocks, and which of their records are its own or its
        mates'. A block holds part of one unit, or else whole units."""
        blocks, starts = self.block_range_of(member), self.directory.content_starts
        narrow = self.directory.narrowed(blocks)
        if member.span is None or starts[blocks.stop] - starts[blocks.start] == len(member.span):
            return narrow, slice(None)
        start = starts[blocks.start] - self._frame_start(member)
        earlier, first = self._by_frame[member.frames.start], 0
        for unit in reversed(range(member.unit)):
            if (span := earlier[unit].span) is None or span.start < start:
                break
            first += sum(mate.records or 0 for mate in self.mates_of(earlier[unit]))
        return narrow, slice(first, first + sum(m.records or 0 for m in self.mates_of(member)))

    def _steps_before(self, frame: int, block: int) -> Iterator[PlacedStep]:
        for head in self.directory.recipes_before(frame, block):
            with reading(f"{self.name}: a recipe"):
                yield from list(read_steps(head))

    def steps_of(self, member: Member) -> Iterator[Step]:
        """Yield the recipe of a member that lies in one frame."""
        blocks, key = self.block_range_of(member), (member.stream, member.start)
        for block in range(blocks.start, blocks.stop + (not member.is_in_table)):
            placed = self._steps_before(member.frames.start, block)
            yield from (each.step for each in placed if each[:2] == key)

    def _events_of(
        self, wanted: Sequence[Member], threads: int, allowance: Allowance, *, with_recipes: bool
    ) -> Generator[Event, None, None]:
        """Yield the pieces of some members that lie in the same frames."""
        dealer, directory, frames = dealer_for(wanted), self.directory, wanted[0].frames
        reached = {number for each in wanted for number in self.block_range_of(each)}
        numbers = sorted(n for n in reached if directory.blocks[n].entry.content_size)  # no contigs
        with closing(restore_scattered(directory, numbers, threads, allowance)) as restored:
            for frame in frames:
                blocks = directory.blocks_in(range(frame, frame + 1))
                for number in numbers[
                    bisect_left(numbers, blocks.start) : bisect_left(numbers, blocks.stop)
                ]:
                    yield from self._steps_before(frame, number) if with_recipes else ()
                    yield from dealer.deal(directory.stream_starts[number], next(restored).contents)
                yield from self._steps_before(frame, blocks.stop) if with_recipes else ()
                if with_recipes and frame + 1 in frames:
                    yield from dealer.deal(None, [b""] * wanted[0].streams)
                    yield FrameBorder()
        yield from dealer.finish()
        yield FrameBorder()

    def pieces_of(
        self,
        members: Iterable[Member],
        threads: int,
        allowance: Allowance,
        is_delivered: Callable[[Member], bool] = lambda _: False,
        *,
        inflated: bool = False,
    ) -> Generator[Piece, None, None]:
        """Yield the content or the containers of some members, in the order of their blocks."""
        by_frame: dict[int, dict[str, Member]] = {}
        for member in members:
            by_frame.setdefault(member.frames.start, {})[member.name] = member
        for frame in sorted(by_frame):
            wanted = sorted(by_frame[frame].values(), key=_place)
            rebuilds = any(each.container and is_delivered(each) for each in wanted)
            events = self._events_of(wanted, threads, allowance, with_recipes=rebuilds)
            with closing(events):
                yield from delivered(events, self.name, is_delivered, threads, inflated=inflated)

    def delivered_size(self, member: Member) -> int | None:
        """Return the size of the file as it was delivered, if it has a recipe."""
        if not member.container:
            return None
        parts = (
            members_by_frame(self.directory.frames, self.name, self.allowance)
            if member.frames[1:]
            else ()
        )
        own = [each[member.stream] for n, each in enumerate(parts) if n in member.frames] or [
            member
        ]
        return sum(each.delivery.size for each in own if each.delivery)

    def delivered_from(
        self, member: Member, offset: int, threads: int, *, inflated: bool = False
    ) -> Generator[memoryview, None, None]:
        """Yield a file as it was delivered, from an offset on. All before it is rebuilt too."""
        pieces = self.pieces_of(
            [member], threads, self.allowance, lambda _: True, inflated=inflated
        )
        with closing(pieces):
            for piece in filter(None, map(attrgetter("data"), pieces)):
                yield piece[offset:]
                offset = max(offset - len(piece), 0)

    def content_from(
        self, member: Member, offset: int, threads: int, allowance: Allowance | None = None
    ) -> Generator[memoryview, None, None]:
        """Yield one file's content from an offset on. Without `allowance`, bases may be kept."""
        directory, stream, blocks = self.directory, member.stream, self.block_range_of(member)
        starts = directory.stream_starts[blocks.start] if blocks and member.is_in_table else None
        position, numbers = starts[stream] - member.start if starts else 0, list(blocks)
        passed = 0
        for shares in map(directory.shares.__getitem__, numbers):
            if not shares or position + shares[stream] > offset:
                break
            position, passed = position + shares[stream], passed + 1
        stop = sys.maxsize if member.size is None else member.size
        restore = partial(restore_scattered, directory) if allowance else self._kept.restore
        with closing(restore(numbers[passed:], threads, allowance or self.allowance)) as restored:
            for joined in restored:
                content = memoryview(joined.contents[stream])
                yield content[max(offset - position, 0) : max(stop - position, 0)]
                position += len(content)
                del joined, content  # so that the next block can have their memory

    def contents_of(
        self, members: Sequence[Member], threads: int, allowance: Allowance
    ) -> Generator[memoryview, None, None]:
        """Yield the content of these files, one after another, decoding few blocks twice."""
        places = list(map(_place, members))
        if places == sorted(set(places)):  # as they are stored, so that none has to wait
            for _, alike in groupby(members, lambda member: _place(member)[:2]):
                with closing(self.pieces_of(alike, threads, allowance)) as pieces:
                    yield from filter(None, map(attrgetter("data"), pieces))
            return
        for batch in _batches(members):
            if not batch[1:]:
                yield from self.content_from(batch[0], 0, threads, allowance)
                continue
            held: dict[str, list[bytes]] = {member.name: [] for member in batch}
            for member, data, _ in self.pieces_of(batch, threads, allowance):
                held[member.name].append(bytes(data or b""))
            yield from (memoryview(part) for member in batch for part in held[member.name])


def _batches(members: Sequence[Member]) -> Iterator[list[Member]]:
    """Group small files into batches that can be held in memory until their turn."""
    batch: list[Member] = []
    filled = 0
    for member in members:
        size = _MOST_HELD_BYTES if member.size is None else member.size
        if batch and filled + size > _MOST_HELD_BYTES:
            yield batch
            batch, filled = [], 0
        batch.append(member)
        filled += size
    yield from filter(None, [batch])
