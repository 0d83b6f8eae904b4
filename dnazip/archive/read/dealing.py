"""Deal the content of blocks out to the members that it belongs to."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dnazip.archive.read.members import Member
from dnazip.binary import Bytes


class Piece(NamedTuple):
    """Part of a member's content. Its pieces come in order, but those of mates take turns."""

    member: Member
    data: memoryview | None  # None if the rest of the member is lost
    is_last: bool


_NOTHING = memoryview(b"")


class _Stream:
    """The wanted members of one stream that are not yet whole."""

    def __init__(self) -> None:
        self.waiting: deque[Member] = deque()
        self._given = 0  # bytes of the first waiting member that have been dealt

    def _close(self, data: memoryview | None) -> Piece:
        self._given = 0
        return Piece(self.waiting.popleft(), data, True)

    def deal(self, position: int, content: memoryview) -> Iterator[Piece]:
        while self.waiting:
            member = self.waiting[0]
            start = member.start + self._given - position
            end = member.start + (member.size or 0) - position
            if not member.size:
                yield self._close(_NOTHING)
            elif start < 0:
                yield self._close(None)
            elif end <= len(content):
                yield self._close(content[start:end])
            else:
                if start < len(content):
                    self._given += len(content) - start
                    yield Piece(member, content[start:], False)
                return

    def finish(self) -> Iterator[Piece]:
        while self.waiting:
            yield self._close(None if self.waiting[0].size else _NOTHING)


class TableDealer:
    """Deals the blocks of one frame of a collection. They must ascend, but some may be left out."""

    def __init__(self, members: Iterable[Member]) -> None:
        self._streams: dict[int, _Stream] = defaultdict(_Stream)
        for member in members:
            self._streams[member.stream].waiting.append(member)

    def deal(self, starts: Sequence[int] | None, contents: Sequence[Bytes]) -> Iterator[Piece]:
        """Yield a block's pieces. `starts` is where it starts in each stream, if that is known."""
        if starts:
            for number, stream in self._streams.items():
                yield from stream.deal(starts[number], memoryview(contents[number]))

    def finish(self) -> Iterator[Piece]:
        for stream in self._streams.values():
            yield from stream.finish()


class StreamDealer:
    """Deals blocks to members that are whole streams."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members

    def deal(self, starts: Sequence[int] | None, contents: Sequence[Bytes]) -> Iterator[Piece]:
        for member in self._members:
            yield Piece(member, memoryview(contents[member.stream]), False)

    def finish(self) -> Iterator[Piece]:
        return (Piece(member, _NOTHING, True) for member in self._members)


def dealer_for(members: Sequence[Member]) -> TableDealer | StreamDealer:
    """Make the dealer for some members of one frame, or of several that hold the same files."""
    return TableDealer(members) if members and members[0].is_in_table else StreamDealer(members)


class StreamStarts:
    """Tells where each block of a frame starts in each stream, also after some that are lost."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._next = [0] * (members[0].streams if members else 1)
        # A block that follows a gap can be placed if it starts with a unit, as most do.
        self._of_units: dict[int, list[int]] = defaultdict(list)
        for member in members if self._next[1:] else ():
            if member.span:
                self._of_units[member.span.start].append(member.start)

    def of(self, position: int, contents: Sequence[Bytes]) -> list[int] | None:
        """Return where a block starts in each stream, given its position in the frame's content."""
        starts: list[int] | None = self._next
        if position != sum(self._next):
            starts = self._of_units.get(position) if contents[1:] else [position]
        if starts:
            self._next = [start + len(each) for start, each in zip(starts, contents, strict=True)]
        return starts
