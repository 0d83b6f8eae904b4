"""An archive's content as a raw stream that can seek."""

import errno
import io
import os
import sys
from abc import abstractmethod
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

from dnazip.archive.format.layout import MAGIC, Shard
from dnazip.archive.format.sections import FrameStart
from dnazip.archive.loading import references_to_restore
from dnazip.archive.read.decoding import SolidGroups
from dnazip.archive.read.reader import ArchiveReader
from dnazip.archive.reference import References
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, DnazipError, UnreadableError, file_error
from dnazip.files.inputs import open_input
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Readable, Source, read_chunks
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.archive.read.mates import MateChoice
    from dnazip.archive.read.members import Member
    from dnazip.handles.plain import PlainFile
    from dnazip.seeking.archive import Archive
    from dnazip.seeking.directory import Directory

_NEAR = 8 << 20  # reading on is quicker than a jump


@contextmanager
def as_unreadable() -> Iterator[None]:
    """Turn an ArchiveError into one that is also an OSError, as gzip's are."""
    try:
        yield
    except UnreadableError:
        raise
    except ArchiveError as error:
        raise UnreadableError(str(error)) from error


def as_blocks(pieces: Generator[memoryview, None, None]) -> Generator[list[Bytes], None, None]:
    with closing(pieces):
        for piece in pieces:
            yield [piece]


class BlockReader(io.RawIOBase):
    """A seekable raw stream over decoded blocks, which a subclass supplies."""

    mode = "rb"
    _can_jump = True
    gives_reads = False  # whether BAM is read as FASTQ; set it before the first read

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._blocks: Generator[list[Bytes], None, None] | None = None
        self._position = 0
        # The block in hand, and where it starts.
        self._block, self._start = memoryview(b""), 0
        self._process = 0  # whose threads decode the blocks

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    @abstractmethod
    def _blocks_from(self, position: int) -> tuple[int, Generator[list[Bytes], None, None]]:
        """Return a position no later than this one, and the blocks from there on."""

    def _stop(self) -> None:
        blocks, self._blocks = self._blocks, None
        if blocks:
            blocks.close()

    def _take_block(self) -> None:
        beyond = self._position - self._start - len(self._block)
        lost = not self._blocks or self._process != os.getpid() or self._position < self._start
        if lost or (self._can_jump and beyond > _NEAR):
            self._stop()
            self._block = memoryview(b"")
            self._start, self._blocks = self._blocks_from(self._position)
            self._process = os.getpid()
        assert self._blocks
        try:
            while self._position >= self._start + len(self._block):
                self._start, self._block = self._start + len(self._block), memoryview(b"")
                self._block = memoryview(next(self._blocks)[0])
        except StopIteration:
            self._position = self._start
        except BaseException:
            self._blocks = None  # so that the next read does not take this for the end
            raise

    def _move_to_position(self) -> None:
        """Fetch the block that holds the position, or else move the position to the end."""
        if not 0 <= self._position - self._start < len(self._block):
            with as_unreadable():
                self._take_block()

    def readinto(self, target: Any, /) -> int:
        self._move_to_position()
        room = memoryview(target).cast("B")
        part = self._block[self._position - self._start :][: len(room)]
        room[: len(part)] = part
        self._position += len(part)
        return len(part)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if whence == os.SEEK_END:
            self._position = sys.maxsize
            self._move_to_position()
        self._position = max(offset + (self._position if whence else 0), 0)
        # As in gzip, it stops at the end.
        if self._position > self._start + len(self._block):
            self._move_to_position()
        return self._position

    def close(self) -> None:
        with self._stack:
            super().close()
            self._block = memoryview(b"")
            self._stop()


class ContentReader(BlockReader):
    """All of an archive or of a plain file, or a share. Nothing is read until it is asked for."""

    def __init__(
        self,
        source: str | Readable,
        threads: int | None,
        interleave: bool,
        mate: int | Sequence[int] | None,
        reference: References | None,
        shard: Shard | None = None,
    ) -> None:
        super().__init__()
        self.threads, self.shard = thread_count(threads), shard
        self._interleave, self._mate = interleave or bool(shard), mate
        self._reference = references_to_restore(reference)
        self._input = self._stack.enter_context(open_input(source))
        self.name = self._input.name
        file = self._input.file
        self._file = Positional(file) if shard or can_seek(file) else None
        self._pipe = None if self._file else Source(read_chunks(file, self.name), self.name)
        self._can_jump = bool(self._file) and not shard
        self._starts: list[int] = []  # of the blocks in the chosen file of a pair
        self._unused: ArchiveReader | None = None
        self._refusal: Exception | None = None  # of a pipe, whose start cannot be looked at again

    @property
    def choice(self) -> "MateChoice":
        from dnazip.archive.read.mates import MateChoice, checked_mates

        return MateChoice(checked_mates(self._mate), self._interleave)

    def _stored(self) -> Source:
        if self._file:
            self._file.expect(0)
            return self._file.stream_from(0)
        if self._process or not self._pipe:
            raise file_error(errno.ESPIPE, "is a stream, which cannot be read again", self.name)
        return self._pipe

    @cached_property
    def _plain(self) -> "PlainFile | None":
        """The source as a plain file, or None if it starts as an archive does."""
        if self._refusal:
            raise self._refusal
        rest = self._stored()
        stored = Source(chain([head := rest.read(len(MAGIC))], rest.chunks()), self.name)
        self._pipe = self._pipe and stored
        if head and MAGIC.startswith(head):
            return None
        from dnazip.handles.plain import PlainFile

        try:
            return PlainFile(self._input, self._file, stored, self.threads)
        except DnazipError as error:
            self._refusal = error
            raise

    def _reader(self) -> ArchiveReader:
        if unused := self._unused:
            self._unused = None
            return unused
        reopen_at = self._file.stream_from if self._file else None
        return ArchiveReader(self._stored(), self.threads, self._reference, reopen_at=reopen_at)

    def _first_frame(self) -> FrameStart | None:
        if self._plain:
            return None
        self._unused = self._reader()
        return self._unused.first_frame

    def _share(self, file: Positional, shard: Shard) -> Generator[list[Bytes], None, None]:
        from dnazip.seeking.selection import select_records

        file.rewind()
        pieces = select_records(
            self._input,
            shard,
            self.threads,
            interleave=True,
            mates=self.choice.mates,
            reference=self._reference,
        )
        return as_blocks(pieces)

    def _from_start(self) -> Generator[list[Bytes], None, None]:
        if self._plain:
            self._stored()  # which refuses to read a pipe again
            return self._plain.blocks(self.shard, self.choice.mates)
        if self._file and self.shard:
            return self._share(self._file, self.shard)
        reader = self._reader()
        if self._rebuilds(reader.first_frame):
            from dnazip.archive.read.delivering import delivered_streams

            return delivered_streams(reader, [True])
        return reader.blocks_for(1, interleave=self._interleave, mate=self._mate)

    def _rebuilds(self, frame: FrameStart) -> bool:
        if (
            self.gives_reads
            or self._interleave
            or self._mate
            or frame.table
            or not frame.containers
        ):
            return False
        from dnazip.archive.memory import Allowance
        from dnazip.archive.read.members import members_in_opening

        return members_in_opening(frame, 0, self.name, Allowance(None))[0].is_bam

    def mates_in_turn(self) -> int:
        """Count the records that are read of each fragment."""
        frame = self._first_frame()
        # The frames of a collection differ, so the first does not speak for all.
        if frame and not frame.table:
            return len(self.choice.among(frame, self.name)) or 1
        return len(self.choice.mates) or 1

    def collection(self) -> "Archive | None":
        """Return the source as an Archive if it is a collection and can seek, or else None."""
        frame = self._first_frame()
        if not (self._file and frame and frame.table):
            return None
        from dnazip.seeking.archive import Archive

        archive = Archive(self._file, self._reference)
        return archive if archive.is_collection else None

    def files(self) -> Generator[tuple["Member", Iterator[Bytes]], None, None] | None:
        """Return a collection's files one by one, to be used in place of `read`.

        The result is None if this is no collection, or if mates are to be interleaved.
        """
        frame, (mates, interleave, _) = self._first_frame(), self.choice
        if not (frame and frame.table) or interleave or mates[1:]:
            return None
        from dnazip.archive.read.pieces import files_in_turn

        return files_in_turn(self._reader(), *mates)

    def _find_file(self, directory: "Directory") -> tuple[int, list[int]] | None:
        """Return the chosen file's place among those of a frame, and where each block starts in it.

        No index says that of mates that are interleaved here, or picked from an interleaved file.
        """
        counts = {frame.start.files for frame in directory.frames}
        if self._mate is None:
            return (0, directory.content_starts) if counts == {1} else None
        from dnazip.archive.read.mates import checked_mates
        from dnazip.seeking.mate_index import content_starts_of_file

        mate, *others = checked_mates(self._mate)
        if others or min(counts) < max(mate, 2):
            return None
        self._starts = self._starts or content_starts_of_file(directory, mate)
        return mate - 1, self._starts

    def _from_index(self, file: Positional) -> tuple[int, Generator[list[Bytes], None, None]]:
        from dnazip.seeking.blocks import restore_steps, steps_to
        from dnazip.seeking.directory import block_holding, complete_directory

        directory = complete_directory(file, self._reference)
        if self._rebuilds(directory.frames[0].start) or not (found := self._find_file(directory)):
            self._can_jump = False  # since reading on is never slower than starting again
            return 0, self._from_start()
        number, starts = found
        first = block_holding(starts, self._position)

        def blocks() -> Generator[list[Bytes], None, None]:
            steps = steps_to(directory, first, len(directory.blocks))
            with closing(
                restore_steps(steps, threads, SolidGroups(directory.reference))
            ) as restored:
                yield from ([joined.contents[number]] for joined in restored)

        threads = self.threads
        return starts[first], blocks()

    def _blocks_from(self, position: int) -> tuple[int, Generator[list[Bytes], None, None]]:
        jumps = self._file if self._can_jump and position > _NEAR else None
        if jumps and not self._plain:
            return self._from_index(jumps)
        if jumps and self._plain and self._plain.is_bare and self._mate is None:
            start = min(position, jumps.size)
            return start, ([chunk] for chunk in jumps.chunks_from(start))
        self._can_jump &= not self._plain or (self._plain.is_bare and self._mate is None)
        return 0, self._from_start()


class RewindingReader(io.BufferedReader):
    def rewind(self) -> None:
        self.seek(0)
