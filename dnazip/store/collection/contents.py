"""Read the files that go into a collection, from the disk or from an earlier archive."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dnazip.archive.format.catalogue import Details
from dnazip.archive.format.file_table import Entry
from dnazip.archive.format.recipes import Container, Step
from dnazip.archive.memory import Allowance
from dnazip.archive.read.dealing import Piece
from dnazip.archive.read.members import Member
from dnazip.archive.write.recipes import LazySteps, Steps
from dnazip.coders.levels import Level
from dnazip.errors import ArchiveError, NamedErrors
from dnazip.files.inputs import Input, changed, open_input, version
from dnazip.files.scan import Found
from dnazip.files.streams import Progress, Source, read_chunks, status_of
from dnazip.files.wrappers import ALONE, Content, Helpers

if TYPE_CHECKING:
    from dnazip.seeking.archive import Archive


class Kind(IntEnum):
    """What a file holds, in the order in which files are stored."""

    EMPTY = 0
    OTHER = 1
    PROTEIN = 2
    DNA = 3
    READS = 4


class Packed(NamedTuple):
    """A file or a folder on its way into a collection."""

    origin: Found | Member
    entry: Entry
    details: Details
    kind: Kind
    # Neighbours with equal keys may share a block: neither changes how the other is split.
    sharing_key: int | None = None
    is_unwrapped: bool = False
    sketch: bytes = b""
    fault: str | None = None
    container: Container | None = None

    @property
    def padded_size(self) -> int:
        return self.entry.size + self.entry.padding

    @property
    def is_new(self) -> bool:
        return isinstance(self.origin, Found)

    @property
    def path(self) -> str:
        return self.origin.path if isinstance(self.origin, Found) else self.origin.name


# One file, or the mates of one run.
PackedUnit: TypeAlias = tuple[Packed, ...]


class Padded(Source):
    """Content with a line end after it if it lacks one, so that no record runs into the next."""

    def __init__(self, content: Source) -> None:
        super().__init__(self._padded(content), content.name)
        self.padding = 0

    def _padded(self, content: Source) -> Iterator[memoryview | bytes]:
        for chunk in content.chunks():
            self.padding = int(chunk[-1] != ord("\n"))
            yield chunk
        yield b"\n" * self.padding


def _check_unchanged(found: Found, file: object) -> None:
    if not (status := status_of(file)) or version(status) != version(found.status):
        raise changed(found.path)


@contextmanager
def open_found(found: Found) -> Iterator[Input]:
    """Open a file, and after it is read, check that it has not changed since it was found."""
    with open_input(found.path) as opened:
        yield opened
        _check_unchanged(found, opened.file)


class StoredContents:
    """Gives the content of some members of one frame. Those of a stream must be read in order."""

    def __init__(self, archive: "Archive", members: Iterable[Member], threads: int) -> None:
        filled = [member for member in members if member.size != 0]
        self._name, self._pieces = archive.name, archive.pieces_of(filled, threads, Allowance(None))
        self._waiting: dict[int, deque[Piece]] = defaultdict(deque)

    def _chunks(self, member: Member) -> Iterator[memoryview]:
        waiting, is_last = self._waiting[member.stream], member.size == 0
        while not is_last:
            while not waiting:
                piece = next(self._pieces)
                self._waiting[piece.member.stream].append(piece)
            owner, data, is_last = waiting.popleft()
            if data is None or owner.name != member.name:
                raise ArchiveError(f"{self._name}: is damaged: {member.name} is not in its blocks")
            yield data

    def of(self, member: Member, name: str | None = None) -> Source:
        return Source(self._chunks(member), member.name if name is None else name)


class Reading:
    """One pass over the files of a frame. Those from an earlier archive must be read in order."""

    def __init__(
        self,
        units: Iterable[PackedUnit],
        earlier: "Archive | None",
        threads: int,
        progress: Progress,
        level: Level | None = None,
    ) -> None:
        """Prepare the pass. With a `level`, it also makes the recipes of files that need one."""
        self._progress, self._level, self._earlier = progress, level, earlier
        self._steps: dict[bytes, deque[Step]] = defaultdict(deque)
        members = [
            each.origin for unit in units for each in unit if isinstance(each.origin, Member)
        ]
        self._stored = StoredContents(earlier, members, threads) if earlier and members else None

    @contextmanager
    def _on_disk(self, file: Packed, found: Found, helpers: Helpers) -> Iterator[Source]:
        with open_found(found) as opened:
            chunks, name = read_chunks(opened.file, opened.name, self._progress), opened.name
            # The first pass has already checked how the file ends, so this one need not.
            if container := file.container:
                from dnazip.containers.opening import Opened

                options = {"needs_end_block": False, "keeps_stray_bytes": True}
                content = Opened(
                    chunks, name, container.kind, helpers.threads, self._level, **options
                )
                content.steps = self._steps[file.entry.name]
                yield content
            elif file.is_unwrapped:
                yield Content(chunks, name, needs_end_block=False, by_name=False, helpers=helpers)
            else:
                yield Source(chunks, name)

    def open(self, file: Packed, helpers: Helpers = ALONE) -> AbstractContextManager[Source]:
        if isinstance(file.origin, Found):
            return self._on_disk(file, file.origin, helpers)
        assert self._stored
        return nullcontext(self._stored.of(file.origin))

    def steps_of(self, file: Packed) -> Steps:
        """Return the queue of a file's recipe. Call it before any thread reads the file."""
        if isinstance(file.origin, Found):
            return self._steps[file.entry.name]
        assert self._earlier
        return LazySteps(self._earlier.steps_of(file.origin))

    def read_whole(self, file: Packed, room: memoryview) -> None:
        """Fill the room with a file's content. A plain file goes straight there."""
        if isinstance(file.origin, Found) and not file.is_unwrapped:
            with NamedErrors(file.path), open(file.path, "rb") as plain:
                fits = plain.readinto(room) == len(room) and not plain.read(1)
                _check_unchanged(file.origin, plain)
            if self._progress:
                self._progress(len(room))
        else:
            with self.open(file) as content:
                fits = content.read_into(room) == len(room) and content.at_end()
        if not fits:
            raise changed(file.path)
