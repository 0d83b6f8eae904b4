"""An archive's content as a raw stream that can seek."""

import errno
import io
import os
import sys
from abc import abstractmethod
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any

from dnazip.archive.loading import references_to_restore
from dnazip.archive.read.decoding import SolidGroups
from dnazip.archive.read.reader import ArchiveReader
from dnazip.archive.reference import References
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, UnreadableError, file_error
from dnazip.files.inputs import open_input
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Readable, Source, read_chunks
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.archive.read.members import Member
    from dnazip.seeking.directory import Directory

_NEAR = 8 << 20  # reading on is quicker than a jump


@contextmanager
def as_unreadable() -> Iterator[None]:
    """Make damage an OSError too, as it is in gzip."""
    try:
        yield
    except ArchiveError as error:
        raise UnreadableError(str(error)) from error


class BlockReader(io.RawIOBase):
    """A subclass says where the blocks come from."""

    mode = "rb"
    _can_jump = True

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
        """Where they start, which is no later than there."""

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
        """Take the block that holds it, or else stop at the end."""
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
    def __init__(
        self,
        source: str | Readable,
        threads: int | None,
        interleave: bool,
        mate: int | Sequence[int] | None,
        reference: References | None,
    ) -> None:
        super().__init__()
        self._threads, self._interleave, self._mate = thread_count(threads), interleave, mate
        self._reference = references_to_restore(reference)
        self._input = self._stack.enter_context(open_input(source))
        self.name = self._input.name
        self._file = Positional(self._input.file) if can_seek(self._input.file) else None
        self._can_jump = bool(self._file)
        self._starts: list[int] = []  # of the blocks in the chosen file of a pair
        self._unused: ArchiveReader | None = None

    def _reader(self) -> ArchiveReader:
        if unused := self._unused:
            self._unused = None
            return unused
        if self._file:
            source = self._file.stream_from(0)
        elif self._process:
            raise file_error(errno.ESPIPE, "is a stream, which cannot be read again", self.name)
        else:
            source = Source(read_chunks(self._input.file, self.name), self.name)
        again = self._file.stream_from if self._file else None
        return ArchiveReader(source, self._threads, self._reference, again=again)

    def _from_start(self) -> Generator[list[Bytes], None, None]:
        return self._reader().blocks_for(1, interleave=self._interleave, mate=self._mate)

    def files(self) -> Generator[tuple["Member", Iterator[Bytes]], None, None] | None:
        """Give a collection's files one by one, in place of being read. None if it is no
        collection, or if mates are to come in turn."""
        with as_unreadable():
            self._unused = reader = self._reader()
        if not reader.first_frame.table or self._interleave:
            return None
        from dnazip.archive.read.mates import checked_mates
        from dnazip.archive.read.pieces import files_in_turn

        mates = checked_mates(self._mate)
        return None if mates[1:] else files_in_turn(reader, *mates)

    def _find_file(self, directory: "Directory") -> tuple[int, list[int]] | None:
        """Give the place of the file among those of a frame, and where each block starts in it.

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
        from dnazip.seeking.directory import block_holding, whole_directory

        directory = whole_directory(file, self._reference)
        if not (found := self._find_file(directory)):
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

        threads = self._threads
        return starts[first], blocks()

    def _blocks_from(self, position: int) -> tuple[int, Generator[list[Bytes], None, None]]:
        jumps = self._file if self._can_jump and position > _NEAR else None
        return self._from_index(jumps) if jumps else (0, self._from_start())


class RewindingReader(io.BufferedReader):
    def rewind(self) -> None:
        self.seek(0)
