"""Find an archive's blocks from the indexes at the ends of its frames, and read parts of them."""

from bisect import bisect_right
from collections import deque
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import accumulate
from operator import add
from typing import NamedTuple

from dnazip._core.sequence.window import Span, room_for
from dnazip.archive.format import layout
from dnazip.archive.format.outlines import Outline, read_outlines
from dnazip.archive.format.sections import (
    Frame,
    FrameStart,
    StoredBlock,
    block_place,
    read_section,
    reading,
)
from dnazip.archive.format.shard_order import ShardOrder
from dnazip.archive.memory import Allowance
from dnazip.archive.read.members import block_shares
from dnazip.archive.reference import Reference, bases_for
from dnazip.coders.ids import Coded
from dnazip.files.positional import Positional
from dnazip.files.streams import Source
from dnazip.records.arrays import ARRAY_NAMES, CONTIGS, LINE_ARRAYS
from dnazip.seeking.cache import Cache
from dnazip.seeking.frames import find_frames

_CACHE_BYTES = 32 << 20


class Location(NamedTuple):
    place: str  # for messages
    frame: FrameStart
    number: int  # in its frame
    offset: int
    entry: layout.IndexEntry
    group_start: int  # the first block of its solid group, counted through the archive

    @property
    def reference_room(self) -> int:
        return room_for(self.frame.reference.bases) if self.frame.reference else 0

    @property
    def window_size(self) -> int:
        return (1 << self.frame.window_bits) + self.reference_room


class Payload(NamedTuple):
    coder: int
    size: int  # of the array
    start: int  # in the block's body
    end: int


class Head(NamedTuple):
    fields: layout.BlockHead
    payloads: dict[str, Payload]


def block_holding(starts: list[int], position: int) -> int:
    """Return the block that holds a position, by one of a directory's lists of starts.

    Past the end, that is the number of blocks.
    """
    return bisect_right(starts, position) - 1


class Directory:
    """The places of an archive's blocks, which are numbered through all its frames.

    Each list of starts has one more entry, for the end.
    """

    def __init__(self, file: Positional, reference: Reference | None = None) -> None:
        self.name, self._file, self.reference = file.name, file, reference
        self._cache = Cache(_CACHE_BYTES)
        self.blocks: list[Location] = []
        self.digests: list[bytes] = []
        self.frames: list[Frame] = []
        self._recipes: dict[tuple[int, int], list[int]] = {}  # by frame and following block
        self.frame_starts = [0]  # among the blocks
        for offset, frame in find_frames(file):
            self._add_frame(offset, frame)
        entries = [block.entry for block in self.blocks]
        self.content_starts = [0, *accumulate(entry.content_size for entry in entries)]
        self.record_starts = [0, *accumulate(entry.records for entry in entries)]
        # The reference comes before the bases of a block that opens a solid group.
        leads = [
            block.reference_room * (block.group_start == n) for n, block in enumerate(self.blocks)
        ]
        rooms = (lead + room_for(entry.bases) for lead, entry in zip(leads, entries, strict=True))
        self.window_starts = [0, *accumulate(rooms)]
        self.origins = list(map(add, self.window_starts, leads))
        self.scope = range(len(self.blocks))

    @cached_property
    def shares(self) -> list[list[int] | None]:
        """The size of each block's part of each stream. None for a pair without a catalogue."""
        return [
            shares[number] if shares else None
            for frame, shares in zip(self.frames, block_shares(self.frames), strict=True)
            for number in range(len(frame.end.entries))
        ]

    @cached_property
    def stream_starts(self) -> list[list[int] | None]:
        """Where each block starts in each stream of its frame."""
        starts: list[list[int] | None] = []
        following: list[int] = []
        for block, shares in zip(self.blocks, self.shares, strict=True):
            following = following if block.number else [0] * block.frame.files
            starts.append(shares and following)
            following = list(map(add, following, shares or following))
        return starts

    @cached_property
    def outlines(self) -> list[Outline]:
        outlines: list[Outline] = []
        for _, end in self.frames:
            with reading(f"{self.name}: the catalogue"):
                field, count = end.catalogue and end.catalogue.outlines(), len(end.entries)
                outlines += read_outlines(field, count) if field else [Outline()] * count
        return outlines

    def expect(self, blocks: range) -> None:
        """Say that these blocks are about to be read, which saves a remote file many requests."""
        if blocks:
            last = self.blocks[blocks[-1]]
            self._file.expect(self.blocks[blocks[0]].offset, last.offset + last.entry.stored_size)

    def narrowed(self, scope: range) -> "Directory":
        """Return a copy in which only the records of these blocks count."""
        from copy import copy

        narrow, first, stop = (
            copy(self),
            *(self.record_starts[n] for n in (scope.start, scope.stop)),
        )
        narrow.scope = scope
        narrow.record_starts = [min(max(each, first), stop) - first for each in self.record_starts]
        return narrow

    def reference_of(self, frame: FrameStart) -> Span | None:
        return bases_for(frame.reference, self.reference, self.name)

    def check_reference(self) -> None:
        for block in self.blocks:
            self.reference_of(block.frame)

    def _add_frame(self, offset: int, frame: Frame) -> None:
        """Note a frame whose first block is at this offset."""
        self.frames.append(frame)
        group_start = len(self.blocks)
        recipes = deque(frame.end.recipes)
        for number, entry in enumerate([*frame.end.entries, None]):
            while recipes and recipes[0].blocks_before == number:
                key = len(self.frames) - 1, len(self.blocks)
                self._recipes.setdefault(key, []).append(offset)
                offset += recipes.popleft().stored_size
            if not entry:
                break
            group_start = len(self.blocks) if entry.opens_group else group_start
            place = block_place(self.name, len(self.frames), number, offset)
            self.blocks.append(Location(place, frame.start, number, offset, entry, group_start))
            offset += entry.stored_size
        self.digests += frame.end.digests
        self.frame_starts.append(len(self.blocks))

    def blocks_in(self, frames: range) -> range:
        return range(self.frame_starts[frames.start], self.frame_starts[frames.stop])

    def section(self, number: int) -> bytes:
        """Return a block as it is stored, once all of it has passed its checks."""
        block = self.blocks[number]
        with reading(block.place):
            section, head = (
                self._file.read(block.offset, block.entry.stored_size),
                self.head(number),
            )
            read_section(Source(iter([section]), self.name), block.number)
            layout.split_body(head.fields, section[len(section) - head.fields.body_size :])
        return section

    def recipes_before(self, frame: int, number: int) -> Iterator[bytes]:
        """Yield the heads of a frame's recipes that precede this block, or else its end."""
        for offset in self._recipes.get((frame, number), ()):
            with reading(f"{self.name}: the recipe (at byte {offset})"):
                kind, head = read_section(self._file.stream_from(offset), 0)
                if kind != layout.RECIPE:
                    raise ValueError("it does not match the index")
            yield head

    def contigs_before(self, number: int) -> list[int]:
        """List the blocks of contigs that precede this block in its frame."""
        earlier = range(number - self.blocks[number].number, number)
        empty = [each for each in earlier if not self.blocks[each].entry.content_size]
        if empty and empty[-1] - empty[0] < len(empty):
            self.expect(range(empty[0], empty[-1] + 1))
        return [each for each in empty if self.head(each).fields.kind == CONTIGS]

    def _read_head(self, number: int) -> Head:
        block = self.blocks[number]
        with reading(block.place):
            if head := self.outlines[number].head:
                stored_size = max(block.entry.stored_size, head.body_size)
            else:
                source = self._file.stream_from(block.offset)
                head = layout.read_block_head(*read_section(source, block.number))
                stored_size = source.position - block.offset + head.body_size
            if layout.index_entry(stored_size, head) != block.entry:
                raise ValueError("it does not match the index")
        ends = accumulate(entry.stored_size for entry in head.arrays)
        payloads = {
            ARRAY_NAMES[head.kind][array]: Payload(coder, size, end - stored, end)
            for (array, coder, size, stored), end in zip(head.arrays, ends, strict=True)
        }
        return Head(head, payloads)

    def head(self, number: int) -> Head:
        return self._cache.get(self._read_head, number)

    def _read_chunks(self, number: int, first: int, end: int) -> bytes:
        block, head = self.blocks[number], self.head(number).fields
        body = block.offset + block.entry.stored_size - head.body_size
        start, stop = first * layout.CHUNK_BYTES, min(end * layout.CHUNK_BYTES, head.body_size)
        with reading(block.place):
            chunks = self._file.read(body + start, stop - start)
            checks = head.chunk_checks[first * layout.CHECK_BYTES : end * layout.CHECK_BYTES]
            if layout.chunk_checks(chunks) != checks:
                raise ValueError("the checksum of its data is wrong")
        return chunks

    def read(self, number: int, payload: Payload, start: int, end: int) -> memoryview:
        """Read part of a payload, clipped to its end, and check the chunks that hold it."""
        start, end = payload.start + start, min(payload.start + end, payload.end)
        if start >= end:
            return memoryview(b"")
        first, last = start // layout.CHUNK_BYTES, (end - 1) // layout.CHUNK_BYTES
        if first == last:
            chunks = self._cache.get(self._read_chunks, number, first, last + 1)
        else:
            chunks = self._read_chunks(number, first, last + 1)
        return memoryview(chunks)[start - first * layout.CHUNK_BYTES :][: end - start]

    def block(self, number: int, wanted: Collection[str] | None = None) -> StoredBlock:
        """Read a block with all of its arrays, or with only those `wanted`."""
        head, location = self.head(number), self.blocks[number]
        Allowance(None).admit(location.frame.window_bits, head.fields, location.place)
        is_outlined = wanted is not None and set(wanted) <= set(LINE_ARRAYS)
        copies = (is_outlined and self.outlines[number].lines) or {}
        arrays = {
            name: copies.get(name)
            or Coded(payload.coder, payload.size, self.read(number, payload, 0, payload.end))
            for name, payload in head.payloads.items()
            if wanted is None or name in wanted
        }
        return StoredBlock(location.place, location.frame, head.fields, arrays)


def complete_directory(file: Positional, reference: Reference | None = None) -> Directory:
    """Return an archive's directory, and refuse the archive if it lacks a shard."""
    directory, order = Directory(file, reference), ShardOrder(file.name)
    for frame in directory.frames:
        order.note(frame.start.shard)
    order.finish()
    return directory


def admit_all_blocks(file: Positional, allowance: Allowance) -> None:
    """Refuse an archive that needs too much memory before its first block is decoded."""
    directory = Directory(file)
    for number, block in enumerate(directory.blocks):
        allowance.note(block.frame.window_bits, directory.head(number).fields)
    allowance.enforce(f"{file.name}:")
