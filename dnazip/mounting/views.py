"""The files that stand for a member: its content, that content as BGZF, and the indexes of FASTA.

A view knows its size, and gives any part of itself. `views_of` chooses a member's views.
"""

import os
import struct
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from threading import Lock
from typing import Protocol, TypeAlias

from isal.isal_zlib import crc32

from dnazip.archive.read.members import Member
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, DnazipError
from dnazip.files.bgzf import BGZF_BLOCK_BYTES, EOF_BLOCK
from dnazip.files.names import has_sequence_suffix, wrapper_by_suffix
from dnazip.mounting.decoders import Block, Follower
from dnazip.mounting.delivered import Delivered
from dnazip.mounting.fasta_index import fasta_index
from dnazip.mounting.pool import OpenArchive, PooledArchive
from dnazip.records.arrays import FASTA
from dnazip.seeking.archive import Archive

# Takes an offset and a size, and returns fewer bytes only at the end. Threads may share one.
Read: TypeAlias = Callable[[int, int], bytes]

PIECE_BYTES = 1 << 20
# BGZF's header with the member's size less one, then a last stored block of deflate (RFC 1951).
_STORED_HEAD = struct.Struct("<16sHBHH")
_TRAILER = struct.Struct("<II")
_OVERHEAD = _STORED_HEAD.size + _TRAILER.size
_STORED_BYTES = BGZF_BLOCK_BYTES + _OVERHEAD


class AbsentError(DnazipError):
    """A view has turned out not to exist."""


class View(Protocol):
    def size(self) -> int: ...

    def open(self) -> Read: ...


def pieces_of(view: View) -> Iterator[bytes]:
    read = view.open()
    return (read(offset, PIECE_BYTES) for offset in range(0, view.size(), PIECE_BYTES))


class _ContentReader:
    def __init__(self, opened: OpenArchive, member: Member, size: int) -> None:
        self._opened, self._member, self._size = opened, member, size
        self._starts = opened.starts_of(member)
        archive = opened.archive
        self._follower = Follower(
            archive.block_range_of(member), archive.directory.blocks_in(member.frames)
        )
        self._latest: tuple[int, Block] | None = None

    def _part(self, place: int) -> memoryview:
        """Return the stream's part of a block, which is counted from the first of its frames."""
        latest, member = self._latest, self._member
        if not latest or latest[0] != place:
            number = self._follower.of_frames.start + place
            latest = self._latest = place, self._opened.blocks.get(number, self._follower)
        part = latest[1].contents[member.stream]
        if len(part) != self._starts[place + 1] - self._starts[place]:
            raise self._misfit()
        return part

    def _misfit(self) -> ArchiveError:
        archive, name = self._opened.archive.name, self._member.name
        return ArchiveError(f"{archive}: is damaged: its blocks do not fit the size of {name}")

    def read(self, offset: int, size: int) -> bytes:
        position = self._member.start + offset
        stop, parts = self._member.start + min(offset + size, self._size), []
        if stop > self._starts[-1]:
            raise self._misfit()
        while position < stop:
            place = bisect_right(self._starts, position) - 1
            start = self._starts[place]
            parts.append(self._part(place)[position - start : stop - start])
            position += len(parts[-1])
        return b"".join(parts)


class Content:
    """A member's own bytes."""

    def __init__(self, archive: PooledArchive, member: Member) -> None:
        self._archive, self._member, self._size = archive, member, member.size

    def size(self) -> int:
        if self._size is None:  # an old archive of mates tells it only block by block
            self._size = self._archive.open().starts_of(self._member)[-1]
        return self._size

    def open(self) -> Read:
        return _ContentReader(self._archive.open(), self._member, self.size()).read


class Bgzf:
    """Another view as BGZF that is not compressed, so that the place of every byte is known."""

    def __init__(self, content: View) -> None:
        self._content = content

    def _members(self) -> int:
        return -(-self._content.size() // BGZF_BLOCK_BYTES)

    def size(self) -> int:
        return self._content.size() + _OVERHEAD * self._members() + len(EOF_BLOCK)

    def _read(self, read_content: Read, offset: int, size: int) -> bytes:
        members = self._members()
        first = min(offset // _STORED_BYTES, max(members - 1, 0))
        stop = min(-(-(offset + size) // _STORED_BYTES), members)
        content = memoryview(
            read_content(first * BGZF_BLOCK_BYTES, (stop - first) * BGZF_BLOCK_BYTES)
        )
        parts: list[Bytes] = []
        for start in range(0, len(content), BGZF_BLOCK_BYTES):
            count = len(piece := content[start : start + BGZF_BLOCK_BYTES])
            head = _STORED_HEAD.pack(EOF_BLOCK, count + _OVERHEAD - 1, 1, count, count ^ 0xFFFF)
            parts += head, piece, _TRAILER.pack(crc32(piece), count)
        parts += [EOF_BLOCK] * (stop == members)
        skipped = offset - first * _STORED_BYTES
        return b"".join(parts)[skipped : skipped + size]

    def open(self) -> Read:
        return partial(self._read, self._content.open())

    def gzi(self) -> bytes:
        """Return its index: a count, and where each member but the first starts, here and plain."""
        later = range(1, self._members())
        starts = (struct.pack("<QQ", n * _STORED_BYTES, n * BGZF_BLOCK_BYTES) for n in later)
        return struct.pack("<Q", len(later)) + b"".join(starts)


class Index:
    """Bytes that are made when they are first needed, and then kept. None stands for no file."""

    def __init__(self, make: Callable[[], bytes | None]) -> None:
        self._make, self._lock = make, Lock()
        self._made: list[bytes | None] = []

    def _bytes(self) -> bytes:
        with self._lock:
            self._made = self._made or [self._make()]
        if self._made[0] is None:
            raise AbsentError
        return self._made[0]

    def size(self) -> int:
        return len(self._bytes())

    def open(self) -> Read:
        made = self._bytes()
        return lambda offset, size: made[offset : offset + size]


class Unreadable:
    """Stands for the files of an archive that cannot be opened, so that they are not overlooked."""

    def __init__(self, error: DnazipError) -> None:
        self._message = str(error)

    def size(self) -> int:
        return 1

    def open(self) -> Read:
        raise ArchiveError(self._message)


def _wants_gzip(member: Member) -> bool:
    """Tell whether a file is shown as gzip: sequences are, and whatever came wrapped."""
    came_wrapped = member.delivery and wrapper_by_suffix(member.delivery.name.decode("latin-1"))
    has_sequences = member.records != 0 or has_sequence_suffix(member.name)
    return bool(came_wrapped or (has_sequences and not wrapper_by_suffix(member.name)))


def _is_fasta(archive: Archive, member: Member) -> bool:
    if member.streams > 1 or not member.records:
        return False
    return archive.directory.head(archive.block_range_of(member).start).fields.kind == FASTA


def views_of(archive: PooledArchive, member: Member, *, gz: bool) -> dict[str, View]:
    """Return a file's views by what their names add to its own. The first has its content."""
    content, opened = Content(archive, member), archive.open().archive
    delivered_size = opened.delivered_size(member)
    if member.is_bam and delivered_size is not None:
        return {"": Delivered(archive, member, delivered_size)}
    if not (gz and _wants_gzip(member)):
        return {"": content}
    wrapped = (
        Bgzf(content) if delivered_size is None else Delivered(archive, member, delivered_size)
    )
    suffix = member.container and os.fsdecode(member.container.suffix)
    suffix = suffix if suffix and suffix.startswith(".") else ".gz"
    if not _is_fasta(opened, member):
        return {suffix: wrapped}
    fai = Index(lambda: fasta_index(pieces_of(content)))
    return {suffix: wrapped, f"{suffix}.fai": fai, f"{suffix}.gzi": Index(wrapped.gzi)}
