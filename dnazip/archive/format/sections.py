"""Walk an archive's frames and blocks, checking everything that needs no decoding."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dnazip.archive.format import layout
from dnazip.coders.ids import Coded
from dnazip.errors import ArchiveError, TooNewError
from dnazip.files.streams import Source
from dnazip.records.arrays import CONTIGS

if TYPE_CHECKING:
    from dnazip.archive.format.file_table import FileTable


class FrameStart(NamedTuple):
    place: str  # for messages
    window_bits: int
    file_names: list[bytes]  # if it is paired
    reference: layout.ReferenceMark | None
    shard: layout.Shard | None = None
    table: "FileTable | None" = None  # if it is a collection
    with_md5: bool = False

    @property
    def files(self) -> int:
        return len(self.file_names) or 1


class StoredBlock(NamedTuple):
    place: str
    frame: FrameStart
    head: layout.BlockHead
    arrays: dict[str, Coded]


class FrameEnd(NamedTuple):
    place: str
    digests: list[bytes]  # for each file
    deliveries: Sequence[layout.Delivery] = ()


Section: TypeAlias = FrameStart | StoredBlock | FrameEnd


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Turns a parser's or a kernel's complaint into an ArchiveError."""
    try:
        yield
    except TooNewError as error:
        raise ArchiveError(f"{place} is too new: {error}") from error
    except (ValueError, OverflowError) as error:
        raise ArchiveError(f"{place} is damaged: {error}") from error
    except EOFError:
        raise ArchiveError(f"{place} is cut short: the archive is truncated or damaged") from None


def _read_exactly(source: Source, size: int) -> bytes:
    data = source.read(size)
    if len(data) < size:
        raise EOFError
    return data


def read_section(source: Source, number: int) -> tuple[int, bytes]:
    prefix = _read_exactly(source, layout.SECTION_PREFIX_BYTES)
    size = int.from_bytes(prefix[1:], "little")
    if size > layout.MAX_BLOCK_BYTES:
        raise ValueError("its header has an impossible size")
    head = _read_exactly(source, size)
    if layout.check(prefix + head, number) != _read_exactly(source, layout.CHECK_BYTES):
        raise ValueError("the checksum of its header is wrong")
    return prefix[0], head


def _label(frame_number: int) -> str:
    return f"frame {frame_number}, " if frame_number > 1 else ""


def block_place(name: str, frame_number: int, number: int, offset: int) -> str:
    return f"{name}: {_label(frame_number)}block {number + 1} (at byte {offset})"


def _read_table(source: Source) -> "FileTable":
    from dnazip.archive.format.file_table import read_file_table

    return read_file_table(*read_section(source, 0))


def read_opening(source: Source, frame_number: int) -> FrameStart:
    header = source.read(layout.FRAME_HEADER_BYTES)
    if not header or not layout.MAGIC.startswith(header[: len(layout.MAGIC)]):
        if frame_number > 1:
            end = source.position - len(header)
            raise ArchiveError(f"{source.name}: what follows byte {end} is not an archive")
        raise ArchiveError(f"{source.name}: {'not' if header else 'empty, not'} a dnazip archive")
    with reading(f"{source.name}: {_label(frame_number)}the header"):
        if len(header) < layout.FRAME_HEADER_BYTES:
            raise EOFError
        window_bits, flags = layout.read_frame_header(header)
        names = layout.read_file_names(*read_section(source, 0)) if flags & layout.PAIRED else []
        referenced = flags & layout.REFERENCED
        mark = layout.read_reference_mark(*read_section(source, 0)) if referenced else None
        shard = layout.read_shard(*read_section(source, 0)) if flags & layout.SHARDED else None
        table = _read_table(source) if flags & layout.COLLECTION else None
    place = f"{source.name}: frame {frame_number}"
    return FrameStart(place, window_bits, names, mark, shard, table, bool(flags & layout.WITH_MD5))


def _walk_frame(
    source: Source, frame_number: int, frame: FrameStart, opening_size: int
) -> Iterator[Section]:
    yield frame
    index: list[layout.IndexEntry] = []
    after_contigs = None  # the number of the block
    while True:
        start = source.position
        place = block_place(source.name, frame_number, len(index), start)
        with reading(place):
            kind, fields = read_section(source, len(index))
            if kind == layout.END:
                break
            head = layout.read_block_head(kind, fields)
            if not (index or head.opens_group):
                raise ValueError("it is the first, but opens no run of blocks (solid group)")
            if kind == CONTIGS:
                if after_contigs not in (None, len(index)):
                    raise ValueError("its contigs are out of place")
                after_contigs = len(index) + 1
            arrays = layout.split_body(head, _read_exactly(source, head.body_size))
        yield StoredBlock(place, frame, head, arrays)
        index.append(layout.index_entry(source.position - start, head))
    place = f"{source.name}: {_label(frame_number)}the end marker"
    with reading(place):
        digests, _, _, deliveries = layout.read_end_head(fields)
        if bool(deliveries) != frame.with_md5:
            raise ValueError("its MD5 sums are not as its header says")
        if fields != layout.end_head(digests, opening_size, index, deliveries):
            raise ValueError("its index does not match the blocks")
    yield FrameEnd(place, digests, deliveries)


def walk(source: Source) -> Iterator[Section]:
    number = 0
    while not number or not source.at_end():
        start, number = source.position, number + 1
        frame = read_opening(source, number)
        yield from _walk_frame(source, number, frame, source.position - start)
