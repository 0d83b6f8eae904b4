"""Walk an archive's frames and blocks, checking everything that needs no decoding."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dnazip.archive.format import layout
from dnazip.archive.format.catalogue import Catalogue
from dnazip.coders.ids import Coded
from dnazip.errors import ArchiveError, FileError, TooNewError
from dnazip.files.streams import Source
from dnazip.records.arrays import CONTIGS

if TYPE_CHECKING:
    from dnazip.archive.format.file_table import FileTable
    from dnazip.parity.layout import Parity
else:  # a quoted type in a NamedTuple would set up Python's compiler, which slows the start
    FileTable = Parity = object


class FrameStart(NamedTuple):
    place: str  # for messages
    window_bits: int
    file_names: list[bytes]  # if it is paired
    reference: layout.ReferenceMark | None
    shard: layout.Shard | None = None
    table: FileTable | None = None  # if it is a collection
    with_md5: bool = False
    is_catalogued: bool = False
    containers: Coded | None = None  # if some of its files have recipes

    @property
    def files(self) -> int:
        return len(self.file_names) or 1

    @property
    def outputs(self) -> int:
        """The number of outputs that its content goes to.

        A collection's files are joined in one.
        """
        return 1 if self.table else self.files


class StoredBlock(NamedTuple):
    place: str
    frame: FrameStart
    head: layout.BlockHead
    arrays: dict[str, Coded]


class StoredRecipe(NamedTuple):
    place: str
    head: bytes


class FrameEnd(NamedTuple):
    place: str
    digests: list[bytes]  # for each file
    deliveries: Sequence[layout.Delivery] = ()
    entries: Sequence[layout.IndexEntry] = ()
    recipes: Sequence[layout.RecipePlace] = ()
    catalogue: Catalogue | None = None  # of this frame, and of those since the last catalogue
    parity: Parity | None = None  # that follows it
    parity_fault: str | None = None


class Frame(NamedTuple):
    """All that is known of a frame without its blocks."""

    start: FrameStart
    end: FrameEnd

    @property
    def content_size(self) -> int:
        return sum(entry.content_size for entry in self.end.entries)


Section: TypeAlias = FrameStart | StoredBlock | StoredRecipe | FrameEnd


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Turn a parser's or a kernel's error into an ArchiveError that names `place`."""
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
    if layout.check(prefix + head, 0 if prefix[0] == layout.RECIPE else number) != _read_exactly(
        source, layout.CHECK_BYTES
    ):
        raise ValueError("the checksum of its header is wrong")
    return prefix[0], head


def _label(frame_number: int) -> str:
    return f"frame {frame_number}, " if frame_number > 1 else ""


def block_place(name: str, frame_number: int, number: int, offset: int) -> str:
    return f"{name}: {_label(frame_number)}block {number + 1} (at byte {offset})"


def _read_table(source: Source) -> FileTable:
    from dnazip.archive.format.file_table import read_file_table

    return read_file_table(*read_section(source, 0))


def _read_containers(source: Source) -> Coded:
    from dnazip.archive.format.recipes import read_containers_head

    return read_containers_head(*read_section(source, 0))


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
        if table and table.length % (len(names) or 1):
            raise ValueError("its table has a file without its mates")
        containers = _read_containers(source) if flags & layout.CONTAINED else None
    place = f"{source.name}: frame {frame_number}"
    announced = bool(flags & layout.WITH_MD5), bool(flags & layout.CATALOGUED)
    return FrameStart(place, window_bits, names, mark, shard, table, *announced, containers)


def _walk_frame(
    source: Source, frame_number: int, frame: FrameStart, opening_size: int
) -> Generator[Section, None, FrameEnd]:
    yield frame
    index: list[layout.IndexEntry] = []
    recipes: list[layout.RecipePlace] = []
    after_contigs = None  # the number of the block
    while True:
        start = source.position
        place = block_place(source.name, frame_number, len(index), start)
        with reading(place):
            kind, fields = read_section(source, len(index))
        if kind == layout.END:
            break
        if kind == layout.RECIPE and frame.containers:
            recipes.append(layout.RecipePlace(len(index), source.position - start))
            yield StoredRecipe(f"{source.name}: the recipe (at byte {start})", fields)
            continue
        with reading(place):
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
        digests, _, _, deliveries, _ = layout.read_end_head(fields)
        if bool(deliveries) != frame.with_md5:
            raise ValueError("its MD5 sums are not as its header says")
        if fields != layout.end_head(digests, opening_size, index, deliveries, recipes):
            raise ValueError("its index does not match the blocks")
    return FrameEnd(place, digests, deliveries, index, recipes)


def blocks_from(source: Source, frame: FrameStart, count: int) -> Iterator[StoredBlock]:
    """Read the first blocks of a frame that has been walked before."""
    for number in range(count):
        with reading(place := f"{frame.place}, block {number + 1}"):
            while (section := read_section(source, number))[0] == layout.RECIPE:
                pass
            head = layout.read_block_head(*section)
            arrays = layout.split_body(head, _read_exactly(source, head.body_size))
        yield StoredBlock(place, frame, head, arrays)


def frame_from(name: str, number: int, opening: Source, marker: layout.EndHead) -> Frame:
    """Make a frame of the bytes of its opening, and its end marker."""
    place = f"{name}: {_label(number)}the end marker"
    end = FrameEnd(place, marker.digests, marker.deliveries, marker.entries, marker.recipes)
    return Frame(read_opening(opening, number), end)


def _facts(frame: Frame) -> tuple[object, ...]:
    start, end = frame
    return start[1:], end.digests, list(end.deliveries), list(end.entries), list(end.recipes)


def _read_catalogue(source: Source, frames: Sequence[Frame]) -> Catalogue:
    with reading(f"{source.name}: the catalogue"):
        kind, head = read_section(source, 0)
        if kind != layout.CATALOGUE:
            raise ValueError("it is missing")
        catalogue = Catalogue(head)
        if catalogue.frames != len(frames):
            raise ValueError(f"it lists {catalogue.frames} frames, but follows {len(frames)}")
        for frame, (opening, marker) in zip(frames, catalogue.copies() or (), strict=False):
            copied = Source(iter([opening]), source.name)
            copy = frame_from(source.name, 1, copied, layout.read_end_section(marker))
            if _facts(copy) != _facts(frame):
                raise ValueError("it is not that of the frames before it")
    return catalogue


def _with_parity(source: Source, end: FrameEnd) -> FrameEnd:
    """Pass over parity. Damage within it costs no content, and so is only noted."""
    from dnazip.parity.checking import damage_after_header
    from dnazip.parity.layout import MARKER_BYTES, read_header

    start = source.position
    with reading(place := f"{source.name}: the parity (at byte {start})"):
        parity = read_header(_read_exactly(source, MARKER_BYTES))
        damaged = sum(map(len, damage_after_header(parity, source.read)))
        if parity.span_size > start:
            raise ValueError("what it protects is missing")
    fault = f"{place} is damaged: {damaged:,} of its bytes fail their checks" if damaged else None
    return end._replace(parity=parity, parity_fault=fault)


def _has_ended(source: Source) -> bool:
    """Tell whether the archive ends here, reading past any padding."""
    if not source.starts_with(b"\0"):
        return source.at_end()
    end, rest = source.position, source.read(layout.MOST_PADDING + 1)
    if rest.strip(b"\0") or not layout.is_padding(len(rest), source.position):
        raise ArchiveError(f"{source.name}: what follows byte {end} is not an archive")
    return True


def walk(source: Source) -> Iterator[Section]:
    """Yield the sections of all frames. A catalogue comes with the end of its last frame."""
    unlisted: list[Frame] = []  # frames whose catalogue is yet to come
    for number in count(1):
        position = source.position
        start = read_opening(source, number)
        if unlisted and not (start.is_catalogued and start.table):
            raise ArchiveError(f"{source.name}: the catalogue is missing before frame {number}")
        end = yield from _walk_frame(source, number, start, source.position - position)
        if start.is_catalogued:
            unlisted.append(Frame(start, end))
            # Only the frames of a collection share a catalogue.
            if not (start.table and source.starts_with(layout.MAGIC[:1])):
                end, unlisted = end._replace(catalogue=_read_catalogue(source, unlisted)), []
        if not unlisted and source.starts_with(layout.PARITY_MARK):
            end = _with_parity(source, end)
        yield end
        if _has_ended(source):
            return


def walk_strictly(source: Source) -> Iterator[Section]:
    """Yield the sections as `walk` does, but treat damaged parity as an error too."""
    for section in walk(source):
        if isinstance(section, FrameEnd) and section.parity_fault:
            raise ArchiveError(section.parity_fault)
        yield section


def stored_fault(source: Source) -> ArchiveError | FileError | None:
    """Check every stored byte, without decoding, and return the first error or None."""
    try:
        deque(walk_strictly(source), maxlen=0)
    except (ArchiveError, FileError) as error:
        return error
    return None


def parity_percent(frames: Sequence[Frame]) -> float:
    """Return the highest percentage of parity that any frame has, or 0."""
    return max((end.parity.percent for _, end in frames if end.parity), default=0)


def frames_in(sections: Iterable[Section]) -> Iterator[Frame]:
    """Pair each start with its end, and pass over the blocks."""
    for section in sections:
        if isinstance(section, FrameStart):
            start = section
        elif isinstance(section, FrameEnd):
            yield Frame(start, section)
