"""Restore an archive's members below a folder, each under its own name."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from itertools import filterfalse
from typing import Any

from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.read.dealing import Piece
from dnazip.archive.read.members import Member, members_of, refuse_inexact
from dnazip.archive.read.pieces import pieces_of
from dnazip.archive.read.reader import ArchiveReader, Restorer
from dnazip.archive.reference import Reference, References
from dnazip.archive.results import DoneEarlier, Summary
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, OptionError, already_exists, warn
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.names import is_nameless
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Readable, Sink, Source, read_chunks
from dnazip.files.trees import is_inside
from dnazip.files.writing_behind import written_behind
from dnazip.seeking.archive import Archive
from dnazip.store.collection.target import Target
from dnazip.store.commit import IfPresent
from dnazip.store.extract import commit_for, if_present_for, refuse_to_lose_containers
from dnazip.store.forms import Form
from dnazip.store.handling import Handling
from dnazip.store.sum_writing import listing_sums
from dnazip.threads.pool import map_in_order, thread_count

_FILES_PER_WRITE = 256
_MOST_WRITERS = 8


class _LostError(Exception):
    """Abandons a file of which part is missing."""


class _Unpacker:
    def __init__(
        self,
        archive: Input,
        folder: Path,
        reference: Reference | None,
        threads: int,
        allowance: Allowance,
        handling: Handling,
        form: Form,
    ) -> None:
        self._form = form
        self._name, self._handling = archive.name, handling
        self._threads, self._allowance = threads, allowance
        self._commit = commit_for(archive, reference, handling, os.fspath(folder))
        self.target = Target(os.fspath(folder), archive, reference)
        self._if_present = if_present_for(handling, has_more_to_do=True)
        self._checked: set[str] = set()
        self._paths: list[str] = []
        self._size = 0

    def _restored(self, member: Member) -> Member:
        """Return a member with its name on disk, and without a size if that will differ."""
        form = self._form
        if not (member.container or form.bgzf or form.gzip_level):
            return member
        is_as_stored = not (form.rebuilds(member) or form.wraps(member))
        return member._replace(
            name=form.name_of(member, member.name), size=member.size if is_as_stored else None
        )

    def _check_name(self, member: Member) -> None:
        if not member.is_named and member.streams == 1 and is_nameless(self._name):
            raise OptionError(f"{self._name}: has a file without a name; decompress it instead")
        if not is_inside(member.name):
            raise ArchiveError(
                f"{self._name}: holds the name {member.name!r}, which would not stay inside "
                "the folder"
            )
        self.target.check_way_to(member)

    def check(self, members: Sequence[Member], *, are_all: bool) -> None:
        """Refuse any of these members that cannot be written, before the first one is."""
        if self._handling.remove:
            refuse_to_lose_containers(filterfalse(self._form.rebuilds, members), self._name)
        members = [each for each in map(self._restored, members) if each.name not in self._checked]
        for member in members:
            self._check_name(member)
        files = {self.target.path_of(each.name): each for each in members if not each.is_folder}
        self._handling.ledger.claim(self._name, files)
        is_done = are_all and all(map(os.path.lexists, files))
        if_present = if_present_for(self._handling, has_more_to_do=not is_done)
        for path, member in files.items():
            existing = self._commit.check_output(path, if_present)
            if (
                existing
                and if_present is IfPresent.COMPARE
                and member.size not in (None, existing.st_size)
            ):
                raise already_exists(path, " with other content")
        self._checked |= {member.name for member in members}

    def _path_of(self, member: Member) -> str:
        return self.target.path_of(self._restored(member).name)

    @contextmanager
    def _output(self, member: Member, threads: int = 1) -> Iterator[Sink]:
        attributes = self.target.attributes_of(member)
        with self._commit.named_output(self._path_of(member), attributes, self._if_present) as sink:
            if not self._form.wraps(member):
                yield sink
                return
            from dnazip.files.wrapping import wrapped

            with wrapped(sink, "BGZF", threads, self._form.gzip_level, once=False) as wrapping:
                yield wrapping

    def _write_whole(self, files: list[Piece]) -> None:
        for member, data, _ in files:
            with self._output(member) as sink:
                sink.write(data or b"")

    def _begin(self, member: Member, stack: ExitStack) -> Callable[[Bytes], None]:
        has_room = partial(self._allowance.has_room_beside, self._threads)
        sink = stack.enter_context(self._output(member, self._threads))
        return stack.enter_context(written_behind(sink, self._threads, has_room))

    def _writes(
        self, pieces: Iterable[Piece], unfinished: ExitStack
    ) -> Iterator[Callable[[], None]]:
        """Yield jobs that write the files lying within one block. Longer files are written here."""
        whole: list[Piece] = []
        begun: dict[int, tuple[ExitStack, Callable[[Bytes], None]]] = {}  # by stream

        def abandon(*error: Any) -> None:
            for stack, _ in begun.values():
                stack.__exit__(*error)

        unfinished.push(abandon)
        failures: list[ArchiveError] = []
        for piece in _until_damage(pieces, failures):
            member, data, is_last = piece
            self.target.make_folder(
                member.name if member.is_folder else os.path.dirname(member.name)
            )
            is_whole = is_last and member.stream not in begun
            if whole and (len(whole) == _FILES_PER_WRITE or not _in_one_block(whole[-1], piece)):
                yield partial(self._write_whole, whole)
                whole = []
            if data is None:
                if member.stream in begun:
                    with suppress(_LostError), begun.pop(member.stream)[0]:
                        raise _LostError
                warn(f"{self._name}: {member.name} is lost")
                continue
            if member.is_folder:
                continue
            if is_whole:
                whole.append(piece)
            else:
                if member.stream not in begun:
                    with ExitStack() as stack:
                        write = self._begin(member, stack)
                        begun[member.stream] = stack.pop_all(), write
                begun[member.stream][1](data)
                if is_last:
                    begun.pop(member.stream)[0].close()
            self._size += len(data)
            self._paths += [self._path_of(member)] * is_last
            del piece, data  # so that the next block can have its memory
        yield partial(self._write_whole, whole)
        if failures:
            raise failures.pop()

    def write(self, pieces: Iterable[Piece]) -> None:
        """Write the pieces on several threads.

        Each pending write holds a block, so writers get only the memory that decoding leaves.
        """

        def room() -> int:
            return max(self._allowance.blocks_at_once() - self._threads - 2, 1)

        writers = min(self._threads, _MOST_WRITERS)
        with ExitStack() as unfinished:
            writes = self._writes(pieces, unfinished)
            with closing(map_in_order(lambda write, _: write(), writes, writers, room)) as done:
                deque(done, maxlen=0)

    def finish(self, archive_size: int, lost: Iterable[tuple[int, int | None]] = ()) -> Summary:
        if self._paths and not (self._commit.wrote_any or self._handling.resumes):
            raise already_exists(self._paths[0])
        self.target.finish()
        self._commit.finish(also_synced=self.target.folders())
        return (Summary if self._commit.wrote_any else DoneEarlier)(
            destinations=tuple(self._paths),
            content_size=self._size,
            file_size=self._size,
            archive_size=archive_size,
            lost=tuple(lost),
        )


def _until_damage(pieces: Iterable[Piece], failures: list[ArchiveError]) -> Iterator[Piece]:
    """Yield pieces up to an ArchiveError and record it, so that earlier files are still written."""
    try:
        yield from pieces
    except ArchiveError as error:
        failures.append(error)


def _in_one_block(earlier: Piece, later: Piece) -> bool:
    """Tell whether two pieces lie in the same block, or one of them is empty."""
    return not (earlier.data and later.data) or earlier.data.obj is later.data.obj


def _members_if_known(archive: Input, allowance: Allowance) -> list[Member] | None:
    """List the members in advance, or return None for a pipe or a damaged archive."""
    with suppress(ArchiveError):
        if archive.is_path and is_plain_file(archive.file):
            return Archive(Positional(archive.name), allowance=allowance).members
    return None


def unpack_all(
    reader: Restorer, archive: Input, folder: Path, handling: Handling, form: Form
) -> Summary:
    """Restore every member in one pass over the archive. What salvage loses is left out."""
    unpacker = _Unpacker(
        archive, folder, reader.reference, reader.threads, reader.allowance, handling, form
    )
    if members := _members_if_known(archive, reader.allowance):
        refuse_inexact(members if form.exact else (), archive.name)
        unpacker.target.learn(members)
        unpacker.check(members, are_all=True)
    del members

    def announce(members: list[Member]) -> None:
        unpacker.target.learn(members)
        unpacker.check(members, are_all=False)

    with closing(pieces_of(reader, announce=announce, is_delivered=form.rebuilds)) as pieces:
        unpacker.write(pieces)
    if form.exact:  # from a pipe, this is known only at the end
        refuse_inexact(members_of(reader.frames, reader.name, reader.allowance), reader.name)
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
    exact: bool | None = None,
    bgzf: bool | None = None,
    gzip_level: int | None = None,
    md5_list: Path | None = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Restore an archive's files below `directory`: all, or those that `names` choose.

    A name is a file, a folder or a pattern. Files are replaced only if `force`. The other keywords
    are those of `decompress_file`.
    """
    threads, allowance, handling = thread_count(threads), Allowance(memory), Handling(force=force)
    references = references_to_restore(reference)
    form = Form(exact, bgzf, gzip_level).checked()
    with open_input(source) as opened, listing_sums(md5_list, handling):
        if names is None:
            stream = Source(read_chunks(opened.file, opened.name, progress), opened.name)
            reader = ArchiveReader(stream, threads, references, allowance)
            return unpack_all(reader, opened, directory, handling, form)
        archive = Archive(Positional(opened.file), references, allowance)
        listed = [names] if isinstance(names, str | os.PathLike) else names
        chosen = archive.select(os.fspath(name) for name in listed)
        archive.directory.check_reference()
        unpacker = _Unpacker(opened, directory, references, threads, allowance, handling, form)
        refuse_inexact(chosen if exact else (), archive.name)
        unpacker.target.learn(archive.members)
        unpacker.check(chosen, are_all=True)
        with closing(archive.pieces_of(chosen, threads, allowance, form.rebuilds)) as pieces:
            unpacker.write(pieces)
        return unpacker.finish(archive.file.size)
