"""Find what is left of a damaged archive, by the checks of its headers alone."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.archive.format.file_table import FileTable, read_file_table
from dnazip.archive.format.recipes import read_containers_head
from dnazip.archive.write.settings import USUAL_WINDOW_BITS
from dnazip.coders.ids import Coded
from dnazip.errors import TooNewError
from dnazip.files.positional import Positional
from dnazip.parity import layout as parity

_SCANNED_BYTES = 1 << 20
# The magic number; or the kind of a section and the size of a head of under 16 MiB.
_POSSIBLE_START = re.compile(rb"(?=\x89DNZ|[\x00-\x09](?!\0\0\0)...\0)", re.DOTALL)
_MOST_BLOCK_HEAD = 1 << 15
_SMALLEST_BLOCK = 24
_MOST_SKIPPED_BLOCKS = 1 << 10


class FoundBlock(NamedTuple):
    offset: int
    head: layout.BlockHead
    body_offset: int

    @property
    def entry(self) -> layout.IndexEntry:
        return layout.index_entry(self.body_offset - self.offset + self.head.body_size, self.head)


@dataclass
class FoundFrame:
    """What has been found of one frame."""

    window_bits: int = USUAL_WINDOW_BITS
    flags: int | None = None  # unless the header is lost
    start: int = 0  # in the file, where it starts or should
    stop: int = 0  # of its end marker, or of the catalogue or the padding after that
    has_catalogue: bool = False
    file_names: list[bytes] = field(default_factory=list)
    reference: layout.ReferenceMark | None = None
    shard: layout.Shard | None = None
    table: FileTable | None = None
    containers: Coded | None = None
    blocks: dict[int, FoundBlock] = field(default_factory=dict)  # by number
    end: layout.EndHead | None = None
    sound_bytes: int = 0  # of all that passed a check

    @property
    def lacks_catalogue(self) -> bool:
        """Tell whether a whole frame announces a catalogue that does not follow it."""
        return bool(self.end and (self.flags or 0) & layout.CATALOGUED) and not self.has_catalogue


def _next_possible_start(file: Positional, position: int) -> int:
    while position < file.size:
        size = min(_SCANNED_BYTES, file.size - position)
        if found := _POSSIBLE_START.search(file.read(position, size)):
            return position + found.start()
        position += max(size - layout.SECTION_PREFIX_BYTES, 1)
    return file.size


class _Survey:
    def __init__(self, file: Positional) -> None:
        self._file = file
        self.frames: list[FoundFrame] = []
        self._position = self._sound_until = 0

    def _frame(self, *, fresh: bool) -> FoundFrame:
        if fresh or not self.frames or self.frames[-1].end:
            self.frames.append(FoundFrame(start=self._position))
        return self.frames[-1]

    def _peek(self, size: int) -> bytes:
        return self._file.read(self._position, size)

    def _numbers(self) -> Iterator[int]:
        """Yield the numbers that a section here could have, after a loss or in a new frame."""
        blocks = self.frames[-1].blocks if self.frames and not self.frames[-1].end else {}
        following = next(reversed(blocks), -1) + 1
        lost = min(
            (self._position - self._sound_until) // _SMALLEST_BLOCK + 1, _MOST_SKIPPED_BLOCKS
        )
        yield from range(following, following + lost + 1)
        yield from range(min(lost, following))

    def _take_header(self) -> int:
        header = self._peek(layout.FRAME_HEADER_BYTES)
        window_bits, flags = layout.read_frame_header(header)
        frame = self._frame(fresh=True)
        frame.window_bits, frame.flags = window_bits, flags
        return len(header)

    def _take_block(self, kind: int, section: bytes) -> int:
        fields, check = section[: -layout.CHECK_BYTES], section[-layout.CHECK_BYTES :]
        for number in self._numbers():
            if layout.check(fields, number) == check:
                break
        else:
            raise ValueError
        head = layout.read_block_head(kind, fields[layout.SECTION_PREFIX_BYTES :])
        starts_again = bool(self.frames) and number <= next(reversed(self.frames[-1].blocks), -1)
        body = self._position + len(section)
        self._frame(fresh=starts_again).blocks[number] = FoundBlock(self._position, head, body)
        # A body that lost or gained bytes does not say where the next section is.
        with suppress(EOFError):
            if layout.chunk_checks(self._file.read(body, head.body_size)) == head.chunk_checks:
                return len(section) + head.body_size
        return len(section)

    def _frame_ended_by(self, index: list[layout.IndexEntry]) -> FoundFrame:
        """Return the frame that this index ends. If damage has merged two frames, part them."""
        frame = self._frame(fresh=False)
        strangers = [n for n, found in frame.blocks.items() if index[n : n + 1] != [found.entry]]
        if strangers:
            own = {n: frame.blocks.pop(n) for n in list(frame.blocks) if n > max(strangers)}
            self.frames.append(FoundFrame(frame.window_bits, blocks=own))
        return self.frames[-1]

    def _take_end(self, size: int) -> int:
        stated = self._file.read(self._position + size - layout.TRAILER_BYTES, 4)
        if int.from_bytes(stated, "little") != size:
            raise ValueError
        end = layout.read_end_section(self._peek(size))
        frame = self._frame_ended_by(end.entries)
        frame.end, frame.stop = end, self._position + size
        # Bytes may have been lost or gained, so the first block is a better guide than the sizes.
        by_sizes = self._position - end.stored_size
        leading = sum(size for blocks_before, size in end.recipes if not blocks_before)
        first = frame.blocks[0].offset - leading if 0 in frame.blocks else by_sizes
        frame.start = first - end.opening_size
        return size

    def _take_catalogue(self, size: int) -> int:
        stated = self._file.read(self._position + size - layout.TRAILER_BYTES, layout.SIZE_BYTES)
        if int.from_bytes(stated, "little") != size or not self.frames:
            raise ValueError
        section = self._peek(size)
        head = section[layout.SECTION_PREFIX_BYTES : -layout.CHECK_BYTES]
        if section != layout.write_section(layout.CATALOGUE, head, 0):
            raise ValueError
        frame = self.frames[-1]
        if frame.stop == self._position:  # or else frames between them may be lost
            frame.stop, frame.has_catalogue = self._position + size, True
        return size

    def _take_recipe(self, kind: int, size: int) -> int:
        """Check a section of recipes or of containers, and return its size.

        The scan after damage does not look for these, since they are of no use once anything is
        lost.
        """
        head = self._peek(min(size, layout.MAX_BLOCK_BYTES))[layout.SECTION_PREFIX_BYTES :]
        head = head[: -layout.CHECK_BYTES]
        if self._peek(size) != layout.write_section(kind, head, 0):
            raise ValueError
        if kind == layout.CONTAINERS:
            self.frames[-1].containers = read_containers_head(kind, head)
        return size

    def _take_parity(self) -> int:
        size = parity.read_header(self._peek(parity.MARKER_BYTES)).size
        size, frame = min(size, self._file.size - self._position), self.frames[-1]
        frame.stop += size * (frame.stop == self._position)
        return size

    def _take_padding(self) -> int:
        size = self._file.size - self._position
        if not layout.is_padding(size, self._file.size) or self._peek(size).strip(b"\0"):
            return 0
        self.frames[-1].stop += size
        return size

    def _take_next(self) -> int:
        if (
            self.frames
            and self.frames[-1].stop == self._position
            and (size := self._take_padding())
        ):
            return size
        if self.frames and self._peek(len(parity.MAGIC)) == parity.MAGIC:
            return self._take_parity()
        is_header = self._peek(len(layout.MAGIC)) == layout.MAGIC
        return self._take_header() if is_header else self._take_section()

    def _awaits_table(self, kind: int) -> bool:
        """Tell whether this may be a table of files, which lies only near a frame's start."""
        start = self.frames[-1].stop or self.frames[-1].start if self.frames else 0
        return kind == layout.FILE_TABLE and self._position - start < _MOST_BLOCK_HEAD

    def _take_section(self) -> int:
        prefix = self._peek(layout.SECTION_PREFIX_BYTES)
        kind, size = prefix[0], int.from_bytes(prefix[1:], "little")
        if kind == layout.END:
            return self._take_end(len(prefix) + size + layout.CHECK_BYTES)
        if kind == layout.CATALOGUE:
            return self._take_catalogue(len(prefix) + size + layout.CHECK_BYTES)
        if kind in (layout.RECIPE, layout.CONTAINERS) and self.frames:
            return self._take_recipe(kind, len(prefix) + size + layout.CHECK_BYTES)
        if size > (layout.MAX_BLOCK_BYTES if self._awaits_table(kind) else _MOST_BLOCK_HEAD):
            raise ValueError
        section = self._peek(len(prefix) + size + layout.CHECK_BYTES)
        if kind not in (layout.FILE_NAMES, layout.REFERENCE, layout.SHARD, layout.FILE_TABLE):
            return self._take_block(kind, section)
        head = section[len(prefix) : -layout.CHECK_BYTES]
        if section != layout.write_section(kind, head, 0):
            raise ValueError
        frame = self._frame(fresh=bool(self.frames and self.frames[-1].blocks))
        if kind == layout.FILE_NAMES:
            frame.file_names = layout.read_file_names(kind, head)
        elif kind == layout.REFERENCE:
            frame.reference = layout.read_reference_mark(kind, head)
        elif kind == layout.FILE_TABLE:
            frame.table = read_file_table(kind, head)
        else:
            frame.shard = layout.read_shard(kind, head)
        return len(section)

    def run(self) -> None:
        while (position := self._position) < self._file.size:
            try:
                size = self._take_next()
            except TooNewError:
                raise
            except (ValueError, EOFError):
                self._position = _next_possible_start(self._file, position + 1)
            else:
                self.frames[-1].sound_bytes += size
                self._position = self._sound_until = position + size


def survey(file: Positional) -> list[FoundFrame]:
    """Return what is left of each frame. Raises TooNewError if it needs a newer dnazip."""
    found = _Survey(file)
    found.run()
    return found.frames
