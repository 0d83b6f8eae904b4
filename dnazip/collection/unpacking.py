"""Restore the files of a collection below a folder."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, suppress
from functools import partial

from dnazip.archive.format.file_table import Entry
from dnazip.archive.format.sections import FrameStart
from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.read.entries import check_content_size
from dnazip.archive.read.reader import ArchiveReader, Restorer
from dnazip.archive.reference import Reference, References, paths_of
from dnazip.archive.results import Summary
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, OptionError, warn
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.outputs import Output, new_file
from dnazip.files.positional import Positional
from dnazip.files.streams import Readable, Source, read_chunks, status_of
from dnazip.files.trees import Target, is_inside
from dnazip.files.writing_behind import written_behind
from dnazip.records.join import Joined
from dnazip.seeking.directory import Directory
from dnazip.seeking.members import Located, Members, content_of_members, locate_in
from dnazip.threads.pool import map_in_order, thread_count

_FILES_PER_WRITE = 256
_MOST_WRITERS = 8


class _GapError(Exception):
    """Content is missing."""


class _Content:
    """Pieces with their places in the content, which ascend. There may be gaps between them."""

    def __init__(self, pieces: Iterator[tuple[int, Bytes]]) -> None:
        self._pieces, self._start, self._piece = pieces, 0, memoryview(b"")

    def has_at_hand(self, end: int) -> bool:
        return end <= self._start + len(self._piece)

    def seek(self, start: int, end: int) -> None:
        """To the piece in which a part starts, unless that part is empty."""
        while start < end and not self.has_at_hand(start + 1):
            self._piece = memoryview(b"")  # so that the next block can have its memory
            if not (following := next(self._pieces, None)):
                raise _GapError
            self._start, self._piece = following[0], memoryview(following[1])
            del following
        if start < min(end, self._start):
            raise _GapError

    def between(self, start: int, end: int) -> Iterator[memoryview]:
        while start < end:
            self.seek(start, end)
            yield self._piece[start - self._start : end - self._start]
            start = min(self._start + len(self._piece), end)


def _set_attributes(entry: Entry, file: int | str) -> None:
    """As far as the file system allows."""
    with suppress(OSError):
        os.chmod(file, entry.mode & 0o777)
    with suppress(OSError, OverflowError):
        os.utime(file, ns=(entry.mtime_ns, entry.mtime_ns))


class _Unpacker:
    def __init__(
        self,
        archive: Input,
        folder: Path,
        reference: Reference | None,
        threads: int,
        allowance: Allowance,
        *,
        force: bool,
        before_removal: bool = False,
    ) -> None:
        self._name, self._force, self._before_removal = archive.name, force, before_removal
        self._threads, self._allowance = threads, allowance
        needed = [archive.status, *map(status_of, paths_of(reference))]
        self._target = Target(os.fspath(folder), list(filter(None, needed)))
        self._folders: list[Located] = []
        self._names: set[str] = set()
        self.paths: list[str] = []
        self.size = 0

    def _refuse_second(self, name: str) -> None:
        """Of joined collections. It would replace the first, whose archive is about to go."""
        if name in self._names:
            raise OptionError(f"{self._name}: holds {name} twice, so it cannot be removed")
        self._names.add(name)

    def check(self, members: Sequence[Located]) -> None:
        """Before any of them is written."""
        for member in members:
            if not is_inside(member.name):
                raise ArchiveError(
                    f"{self._name}: holds the name {member.name!r}, which would not stay inside "
                    "the folder"
                )
            if self._before_removal and not member.entry.is_folder:
                self._refuse_second(member.name)
            self._target.check(member.name, is_folder=member.entry.is_folder, force=self._force)

    def _new_file(self, member: Located) -> AbstractContextManager[Output]:
        path, attributes = self._target.path_of(member.name), partial(_set_attributes, member.entry)
        return new_file(path, attributes, force=self._force, durable=self._before_removal)

    def _write_whole(self, files: list[tuple[Located, list[memoryview]]]) -> None:
        for member, pieces in files:
            with self._new_file(member) as output:
                for piece in pieces:
                    output.sink.write(piece)

    def _write_large(self, member: Located, content: _Content) -> None:
        has_room = partial(self._allowance.has_room_beside, self._threads)
        with (
            self._new_file(member) as output,
            written_behind(output.sink, self._threads, has_room) as write,
        ):
            deque(map(write, content.between(member.start, member.end)), maxlen=0)

    def _writes(
        self, members: Iterable[Located], content: _Content
    ) -> Iterator[Callable[[], None]]:
        """Of the files in the block at hand. One that goes on is written on the way."""
        files: list[tuple[Located, list[memoryview]]] = []
        for member in members:
            if member.entry.is_folder:
                self._target.make_folder(member.name)
                self._folders.append(member)
                continue
            self._target.make_folder(os.path.dirname(member.name))
            if files and (not content.has_at_hand(member.end) or len(files) == _FILES_PER_WRITE):
                yield partial(self._write_whole, files)
                files = []
            try:
                content.seek(member.start, member.end)
                if content.has_at_hand(member.end):
                    files.append((member, list(content.between(member.start, member.end))))
                else:
                    self._write_large(member, content)
            except _GapError:
                warn(f"{self._name}: {member.name} is lost")
                continue
            self.paths.append(self._target.path_of(member.name))
            self.size += member.entry.size
        yield partial(self._write_whole, files)

    def write(self, members: Iterable[Located], content: _Content) -> None:
        """A write holds its block, so the writers get the room that decoding leaves."""

        def room() -> int:
            return max(self._allowance.blocks_at_once() - self._threads - 2, 1)

        writes, writers = self._writes(members, content), min(self._threads, _MOST_WRITERS)
        with closing(map_in_order(lambda write, _: write(), writes, writers, room)) as done:
            deque(done, maxlen=0)

    def finish(self, archive_size: int, lost: Iterable[tuple[int, int | None]] = ()) -> Summary:
        """A folder gets its time and its mode once nothing more is written in it."""
        for folder in sorted(self._folders, reverse=True):
            if self._target.has_made(folder.name):
                _set_attributes(folder.entry, self._target.path_of(folder.name))
        return Summary(
            destinations=tuple(self.paths),
            content_size=self.size,
            file_size=self.size,
            archive_size=archive_size,
            lost=tuple(lost),
        )


def _unpack_frame(
    reader: Restorer,
    frame: FrameStart,
    results: Iterator[FrameStart | Joined],
    unpacker: _Unpacker,
) -> FrameStart | None:
    """Returns the next frame."""
    following: list[FrameStart] = []

    def pieces() -> Iterator[tuple[int, Bytes]]:
        for result in results:
            if isinstance(result, FrameStart):
                following.append(result)
                return
            # After a loss of unknown size, nothing says which file a block belongs to.
            if not any(end is None and first >= start for first, end in reader.lost):
                yield reader.position - len(result.contents[0]), result.contents[0]
            del result

    start, blocks = reader.position, pieces()
    members = locate_in(frame, start, reader.allowance)
    unpacker.check(members)
    unpacker.write(members, _Content(blocks))
    while next(blocks, None):
        pass
    if not reader.lost:
        check_content_size(frame, (member.entry for member in members), reader.position - start)
    return following[0] if following else None


def unpack_all(
    reader: Restorer, archive: Input, folder: Path, *, force: bool, before_removal: bool = False
) -> Summary:
    """From the start of the archive to its end. Files that salvage cannot restore are left out."""
    unpacker = _Unpacker(
        archive,
        folder,
        reader.reference,
        reader.threads,
        reader.allowance,
        force=force,
        before_removal=before_removal,
    )
    with closing(reader.results()) as results:
        frame: FrameStart | Joined | None = next(results)
        while isinstance(frame, FrameStart):
            frame = _unpack_frame(reader, frame, results, unpacker)
    return unpacker.finish(reader.archive_size, reader.lost)


def unpack(
    source: Path | Readable,
    directory: Path = ".",
    names: Path | Iterable[Path] | None = None,
    *,
    threads: int | None = None,
    force: bool = False,
    reference: References | None = None,
    memory: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Restore a collection's files below `directory`: all, or those in or below `names`.

    Files are replaced only if `force`. The other keywords are those of `decompress_file`.
    """
    threads, allowance = thread_count(threads), Allowance(memory)
    references = references_to_restore(reference)
    with open_input(source) as opened:
        if names is None:
            archive = Source(read_chunks(opened.file, opened.name, progress), opened.name)
            reader = ArchiveReader(archive, threads, references, allowance)
            return unpack_all(reader, opened, directory, force=force)
        file = Positional(opened.file)
        blocks = Directory(file, references)
        listed = [names] if isinstance(names, str | os.PathLike) else names
        chosen = Members(blocks, allowance).below(os.fspath(name) for name in listed)
        blocks.check_reference()
        unpacker = _Unpacker(opened, directory, references, threads, allowance, force=force)
        unpacker.check(chosen)
        with closing(content_of_members(blocks, chosen, threads, allowance)) as pieces:
            unpacker.write(chosen, _Content(pieces))
        return unpacker.finish(file.size)
