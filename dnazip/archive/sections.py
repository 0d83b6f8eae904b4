"""Walk an archive's frames and blocks, checking everything that needs no decoding."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from dnazip.archive import layout
from dnazip.coders.table import Coded
from dnazip.errors import ArchiveError
from dnazip.files.streams import Source


class StoredBlock(NamedTuple):
    place: str  # for messages
    new_window_bits: int | None  # for the first block of a frame
    head: layout.BlockHead
    arrays: dict[str, Coded]


class FrameEnd(NamedTuple):
    place: str
    digest: bytes


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Turns a parser's or a kernel's complaint into an ArchiveError."""
    try:
        yield
    except layout.TooNewError as error:
        raise ArchiveError(f"{place} is too new: {error}") from error
    except ValueError as error:
        raise ArchiveError(f"{place} is damaged: {error}") from error
    except EOFError:
        raise ArchiveError(f"{place} is cut short: the archive is truncated or damaged") from None


def _read_exactly(source: Source, size: int) -> bytes:
    data = source.read(size)
    if len(data) < size:
        raise EOFError
    return data


def _read_section(source: Source, number: int) -> tuple[int, bytes]:
    prefix = _read_exactly(source, layout.SECTION_PREFIX_BYTES)
    size = int.from_bytes(prefix[1:], "little")
    if size > layout.MAX_BLOCK_BYTES:
        raise ValueError("its header has an impossible size")
    head = _read_exactly(source, size)
    if layout.check(prefix + head, number) != _read_exactly(source, layout.CHECK_BYTES):
        raise ValueError("the checksum of its header is wrong")
    return prefix[0], head


def _walk_frame(source: Source, label: str, window_bits: int) -> Iterator[StoredBlock | FrameEnd]:
    index: list[layout.IndexEntry] = []
    while True:
        start = source.position
        place = f"{source.name}: {label}block {len(index) + 1} (at byte {start})"
        with reading(place):
            kind, fields = _read_section(source, len(index))
            if kind == layout.END:
                break
            head = layout.read_block_head(kind, fields)
            arrays = layout.split_body(head, _read_exactly(source, head.body_size))
        yield StoredBlock(place, None if index else window_bits, head, arrays)
        index.append(layout.index_entry(source.position - start, head.content_size, head.tally))
    end = FrameEnd(f"{source.name}: {label}the end marker", fields[: layout.DIGEST_BYTES])
    if fields != layout.end_head(end.digest, index):
        raise ArchiveError(f"{end.place} is damaged: its index does not match the blocks")
    yield end


def walk(source: Source) -> Iterator[StoredBlock | FrameEnd]:
    frames = 0
    while (header := source.read(layout.FRAME_HEADER_BYTES)) or not frames:
        if not header or not layout.MAGIC.startswith(header[: len(layout.MAGIC)]):
            if frames:
                place = source.position - len(header)
                raise ArchiveError(f"{source.name}: what follows byte {place} is not an archive")
            raise ArchiveError(
                f"{source.name}: {'not' if header else 'empty, not'} a dnazip archive"
            )
        frames += 1
        label = f"frame {frames}, " if frames > 1 else ""
        with reading(f"{source.name}: {label}the header"):
            if len(header) < layout.FRAME_HEADER_BYTES:
                raise EOFError
            window_bits = layout.read_frame_header(header)
        yield from _walk_frame(source, label, window_bits)
