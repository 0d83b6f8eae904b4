"""Go through a frame's blocks again, so that a collection's mates can come one after another."""

from collections.abc import Callable, Iterator
from typing import IO

from dnazip.archive.format import layout
from dnazip.archive.format.sections import FrameStart, StoredBlock, blocks_from
from dnazip.errors import NamedErrors
from dnazip.files.streams import Source, read_chunks
from dnazip.records.arrays import ARRAY_NAMES


class BlockRereader:
    """Remembers where the blocks of paired frames lie. Those from a pipe go to a nameless file."""

    def __init__(self, name: str, reopen_at: Callable[[int], Source] | None) -> None:
        """Start with no frame. `reopen_at` rereads from a position; a pipe has none."""
        self._name, self._reopen_at = name, reopen_at
        self._starts: dict[str, int] = {}  # by the frame's place
        self._copies: dict[str, IO[bytes]] = {}
        self._counts: dict[str, int] = {}

    def note_start(self, frame: FrameStart, position: int) -> None:
        self._starts[frame.place], self._counts[frame.place] = position, 0

    def note_block(self, block: StoredBlock) -> None:
        place, head = block.frame.place, block.head
        if (number := self._counts.get(place)) is None:
            return
        self._counts[place] += 1
        if self._reopen_at:
            return
        from tempfile import TemporaryFile, gettempdir

        arrays = {ARRAY_NAMES[head.kind].index(name): each for name, each in block.arrays.items()}
        checked = head.content_check, head.content_size
        fields = number, head.kind, head.opens_group, checked, head.counts, arrays
        with NamedErrors(gettempdir()):
            if not number:
                self._copies[place] = TemporaryFile()  # noqa: SIM115 - see `forget`
            self._copies[place].write(layout.write_block(*fields)[0])

    def reread_blocks(self, frame: FrameStart) -> Iterator[StoredBlock]:
        if not (count := self._counts[frame.place]):
            return iter(())
        if self._reopen_at:
            return blocks_from(self._reopen_at(self._starts[frame.place]), frame, count)
        (copy := self._copies[frame.place]).seek(0)
        return blocks_from(Source(read_chunks(copy, self._name), self._name), frame, count)

    def forget(self, frame: FrameStart | None = None) -> None:
        """Drop the copy of one frame, or of all."""
        for place in [frame.place] if frame else list(self._copies):
            if copy := self._copies.pop(place, None):
                copy.close()
