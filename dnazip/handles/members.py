"""One file of a collection as a raw stream that can seek."""

from collections.abc import Generator
from contextlib import closing

from dnazip.archive.memory import Allowance
from dnazip.binary import Bytes
from dnazip.handles.reading import BlockReader
from dnazip.seeking.directory import Directory
from dnazip.seeking.members import Located, content_from


class MemberReader(BlockReader):
    def __init__(self, directory: Directory, member: Located, threads: int) -> None:
        super().__init__()
        self._directory, self._member, self._threads = directory, member, threads
        self.name = member.name

    def _pieces_from(self, offset: int) -> Generator[list[Bytes], None, None]:
        pieces = content_from(self._directory, self._member, offset, self._threads, Allowance(None))
        with closing(pieces):
            for piece in pieces:
                yield [piece]

    def _blocks_from(self, position: int) -> tuple[int, Generator[list[Bytes], None, None]]:
        start = min(position, self._member.entry.size)
        return start, self._pieces_from(start)
