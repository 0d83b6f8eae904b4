"""The fields of a frame, to bytes and back. Readers raise ValueError on what is impossible."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from xxhash import xxh3_64, xxh3_64_intdigest

from dnazip._core.base.buffer import concatenated
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders.ids import CODER_NAMES, Coded, largest_part
from dnazip.errors import TooNewError
from dnazip.records.arrays import ARRAY_NAMES, CONTIGS, BlockCounts

MAGIC = b"\x89DNZ"
PARITY_MARK = b"\x8a"  # the first byte of parity, which may follow any catalogue or lone frame
VERSION = 1
FRAME_HEADER_BYTES = 11
SECTION_PREFIX_BYTES = 5
CHECK_BYTES = 4
CONTENT_CHECK_BYTES = 8
DIGEST_BYTES = 16
MD5_BYTES = 16
SIZE_BYTES = 4
TRAILER_BYTES = 8  # of an end marker or a catalogue: its size, and its check
# The kinds of section that are not blocks.
END = 0
FILE_NAMES = 4
REFERENCE = 5
SHARD = 6
FILE_TABLE = 8
CATALOGUE = 9
RECIPE = 10
CONTAINERS = 11

# Flags, each of which announces a section before the blocks.
PAIRED = 1
REFERENCED = 2
SHARDED = 4
COLLECTION = 8
WITH_MD5 = 16  # which announces fields in the end marker
CATALOGUED = 32  # which announces a catalogue, after this frame or a later one
CONTAINED = 64
PAIRED_FILES = range(2, 5)

WINDOW_BITS = range(10, 33)
MAX_BLOCK_BYTES = 1 << 28
MOST_REFERENCE_BASES = 4_000_000_000
MOST_CONTIG_POSITIONS = 1 << 35
CHUNK_BYTES = 1 << 16
_IS_RECIPE = 2  # in place of a block's flags, in the index
# tar and dd fill their last record with zeros.
_TAPE_BLOCK_BYTES = 512
MOST_PADDING = 1 << 22


class ReferenceMark(NamedTuple):
    name: bytes
    bases: int
    digest: bytes


class Shard(NamedTuple):
    number: int  # from 1
    total: int
    file_mark: int = 0  # the same in all shards of one file


class ArrayEntry(NamedTuple):
    array: int
    coder: int
    size: int
    stored_size: int


class BlockHead(NamedTuple):
    kind: int
    content_check: bytes
    opens_group: bool
    content_size: int
    counts: BlockCounts
    arrays: list[ArrayEntry]
    chunk_checks: bytes

    @property
    def body_size(self) -> int:
        return sum(entry.stored_size for entry in self.arrays)


class IndexEntry(NamedTuple):
    stored_size: int
    opens_group: int
    content_size: int
    records: int
    letters: int
    bases: int


class Delivery(NamedTuple):
    """A file as it was given, with any wrappers."""

    name: bytes
    size: int
    md5: bytes
    content_md5: bytes


class RecipePlace(NamedTuple):
    """Where a section of recipes lies in its frame."""

    blocks_before: int
    stored_size: int


class EndHead(NamedTuple):
    digests: list[bytes]  # for each file
    opening_size: int
    entries: list[IndexEntry]
    deliveries: Sequence[Delivery] = ()  # for each file, or for none
    recipes: Sequence[RecipePlace] = ()

    @property
    def stored_size(self) -> int:
        """The size of all that lies between the opening and the end marker."""
        return sum(each.stored_size for each in self.entries) + sum(
            size for _, size in self.recipes
        )


def index_entry(stored_size: int, head: BlockHead) -> IndexEntry:
    records, letters, bases, _ = head.counts
    return IndexEntry(stored_size, head.opens_group, head.content_size, records, letters, bases)


def check(data: Bytes, seed: int = 0) -> bytes:
    return (xxh3_64_intdigest(data, seed) & 0xFFFFFFFF).to_bytes(CHECK_BYTES, "little")


def content_check(contents: Iterable[Bytes]) -> bytes:
    digest = xxh3_64()
    for content in contents:
        digest.update(content)
    return digest.intdigest().to_bytes(CONTENT_CHECK_BYTES, "little")


def chunk_checks(body: bytes) -> bytes:
    view = memoryview(body)
    starts = range(0, len(view), CHUNK_BYTES)
    return b"".join(check(view[start : start + CHUNK_BYTES]) for start in starts)


def with_size(name: bytes) -> bytes:
    return varints([len(name)]) + name


def closed_with_size(head: bytes) -> bytes:
    """Append the size of the whole section, by which a reader can find it from behind."""
    size = SECTION_PREFIX_BYTES + len(head) + SIZE_BYTES + CHECK_BYTES
    return head + size.to_bytes(SIZE_BYTES, "little")


def is_padding(zeros: int, archive_size: int) -> bool:
    """Tell a tape's padding from the zeros that a crash leaves in place of a joined archive."""
    return zeros <= MOST_PADDING and archive_size % _TAPE_BLOCK_BYTES == 0


def write_opening(
    window_bits: int,
    file_names: Sequence[bytes],
    mark: ReferenceMark | None,
    shard: Shard | None = None,
    table: bytes = b"",
    with_md5: bool = False,
    is_catalogued: bool = False,
    containers: bytes = b"",
) -> bytes:
    """Return all that comes before a frame's blocks. `file_names` are those of paired files."""
    flags = PAIRED * bool(file_names) | REFERENCED * bool(mark) | SHARDED * bool(shard)
    flags |= COLLECTION * bool(table) | WITH_MD5 * with_md5 | CATALOGUED * is_catalogued
    flags |= CONTAINED * bool(containers)
    opening = MAGIC + bytes([VERSION, flags, window_bits])
    opening += check(opening)
    if file_names:
        opening += write_section(FILE_NAMES, b"".join(map(with_size, file_names)), 0)
    if mark:
        fields = with_size(mark.name) + varints([mark.bases]) + mark.digest
        opening += write_section(REFERENCE, fields, 0)
    if shard:
        opening += write_section(SHARD, varints(shard), 0)
    if table:
        opening += write_section(FILE_TABLE, table, 0)
    if containers:
        opening += write_section(CONTAINERS, containers, 0)
    return opening


def read_shard(kind: int, head: bytes) -> Shard:
    shard = Shard(*Unpacker(head).numbers(3))
    if kind != SHARD or head != varints(shard) or not 1 <= shard.number <= shard.total:
        raise ValueError("it does not describe a shard")
    return shard


def read_reference_mark(kind: int, head: bytes) -> ReferenceMark:
    fields = Unpacker(head)
    mark = ReferenceMark(fields.sized(), fields.number(), bytes(fields.rest))
    whole = len(mark.digest) == DIGEST_BYTES and 0 < mark.bases <= MOST_REFERENCE_BASES
    if kind != REFERENCE or not whole:
        raise ValueError("it does not describe a reference")
    return mark


def read_file_names(kind: int, head: bytes) -> list[bytes]:
    fields = Unpacker(head)
    names: list[bytes] = []
    while fields.rest and len(names) <= max(PAIRED_FILES):
        names.append(fields.sized())
    if kind != FILE_NAMES or len(names) not in PAIRED_FILES:
        raise ValueError("it does not name two to four files")
    return names


def read_frame_header(header: bytes) -> tuple[int, int]:
    """Return the window's size as a power of two, and the flags."""
    fields = header[:-CHECK_BYTES]
    if check(fields) != header[-CHECK_BYTES:]:
        raise ValueError("its checksum is wrong")
    version, flags, window_bits = fields[len(MAGIC) :]
    if version != VERSION:
        raise TooNewError(f"format version {version}")
    known = PAIRED | SHARDED | WITH_MD5
    if flags & COLLECTION:
        known = COLLECTION | PAIRED * bool(flags & CATALOGUED)
    if flags & ~(known | REFERENCED | CATALOGUED | CONTAINED * bool(flags & CATALOGUED)):
        raise TooNewError(f"flags {flags:#04x}")
    if window_bits not in WINDOW_BITS:
        raise ValueError("its window has an impossible size")
    return window_bits, flags


def write_section(kind: int, head: bytes, number: int) -> bytes:
    """Return a section's bytes. Its check is seeded with `number`, so it is valid only there."""
    fields = bytes([kind]) + len(head).to_bytes(4, "little") + head
    return fields + check(fields, number)


def write_block(
    number: int,
    kind: int,
    opens_group: bool,
    checked: tuple[bytes, int],
    counts: BlockCounts,
    arrays: dict[int, Coded],
) -> tuple[bytes, IndexEntry]:
    """Return a block's section and index entry. `checked` is the content's check and size."""
    body = concatenated(coded.payload for coded in arrays.values())
    entries = [
        ArrayEntry(array, coded.coder, coded.size, len(coded.payload))
        for array, coded in arrays.items()
    ]
    content_check, size = checked
    head = BlockHead(kind, content_check, opens_group, size, counts, entries, chunk_checks(body))
    numbers = varints([opens_group, size, *counts, len(arrays), *chain.from_iterable(entries)])
    opening = write_section(kind, head.content_check + numbers + head.chunk_checks, number)
    section = concatenated([opening, body])
    return section, index_entry(len(section), head)


def read_block_head(kind: int, head: bytes) -> BlockHead:
    if kind not in ARRAY_NAMES:
        raise TooNewError(f"block kind {kind}")
    fields = Unpacker(head)
    checked = bytes(fields.take(CONTENT_CHECK_BYTES))
    opens_group, size = fields.numbers(2)
    if opens_group > 1:
        raise TooNewError(f"block flags {opens_group:#x}")
    counts = BlockCounts(*fields.numbers(len(BlockCounts._fields)))
    if (
        not counts.bases <= counts.letters <= size <= MAX_BLOCK_BYTES
        or max(counts) > MAX_BLOCK_BYTES
    ):
        raise ValueError("its sizes are impossible")
    if kind == CONTIGS and (size or any(counts)):
        raise ValueError("it has contigs, and content too")
    entries = [ArrayEntry(*fields.numbers(4)) for _ in range(fields.number())]
    previous, largest = -1, MAX_BLOCK_BYTES // 4 if kind == CONTIGS else largest_part(size)
    for entry in entries:
        if entry.coder not in CODER_NAMES:
            raise TooNewError(f"coder {entry.coder}")
        if entry.array >= len(ARRAY_NAMES[kind]):
            raise TooNewError(f"array {entry.array}")
        if entry.array <= previous:
            raise ValueError("its arrays are out of order")
        if not entry.stored_size <= entry.size <= largest:
            raise ValueError("an array has an impossible size")
        previous = entry.array
    return BlockHead(kind, checked, bool(opens_group), size, counts, entries, bytes(fields.rest))


def split_body(head: BlockHead, body: bytes) -> dict[str, Coded]:
    if chunk_checks(body) != head.chunk_checks:
        raise ValueError("the checksum of its data is wrong")
    return arrays_in(head, body)


def arrays_in(head: BlockHead, body: Bytes) -> dict[str, Coded]:
    payloads = Unpacker(body)
    names = ARRAY_NAMES[head.kind]
    return {
        names[entry.array]: Coded(entry.coder, entry.size, payloads.take(entry.stored_size))
        for entry in head.arrays
    }


def _take_delivery(fields: Unpacker) -> Delivery:
    name, size = fields.sized(), fields.number()
    return Delivery(name, size, bytes(fields.take(MD5_BYTES)), bytes(fields.take(MD5_BYTES)))


def read_end_head(head: bytes) -> EndHead:
    fields = Unpacker(head)
    digests = [bytes(fields.take(DIGEST_BYTES)) for _ in range(fields.number())]
    opening_size, _, blocks = fields.numbers(3)
    index: list[IndexEntry] = []
    recipes = []
    for _ in range(blocks):
        entry = IndexEntry(*fields.numbers(len(IndexEntry._fields)))
        if entry.opens_group == _IS_RECIPE:
            recipes.append(RecipePlace(len(index), entry.stored_size))
        else:
            index.append(entry)
    if any(max(entry[1:]) > MAX_BLOCK_BYTES for entry in index):
        raise ValueError("its index is impossible")
    has_more = len(fields.rest) > TRAILER_BYTES - CHECK_BYTES
    deliveries = [_take_delivery(fields) for _ in digests] if has_more else []
    return EndHead(digests, opening_size, index, deliveries, recipes)


def read_end_section(section: bytes) -> EndHead:
    """Check and parse an end marker found from behind, where its section number is not known."""
    found = read_end_head(section[SECTION_PREFIX_BYTES:-CHECK_BYTES])
    if section != write_section(END, end_head(*found), len(found.entries)):
        raise ValueError("its checksum is wrong")
    return found


def end_head(
    digests: Sequence[bytes],
    opening_size: int,
    index: list[IndexEntry],
    deliveries: Sequence[Delivery] = (),
    recipes: Sequence[RecipePlace] = (),
) -> bytes:
    content_size = sum(entry.content_size for entry in index)
    placed = [(before, IndexEntry(size, _IS_RECIPE, 0, 0, 0, 0)) for before, size in recipes]
    listed = [entry for _, entry in sorted([*placed, *enumerate(index)], key=lambda each: each[0])]
    numbers = [opening_size, content_size, len(listed), *chain.from_iterable(listed)]
    head = b"".join([varints([len(digests)]), *digests, varints(numbers)])
    for name, size, md5, content_md5 in deliveries:
        head += with_size(name) + varints([size]) + md5 + content_md5
    return closed_with_size(head)


def consensus_bits(window_bits: int) -> int:
    """Return the consensus's size as a power of two: a quarter of the window, at most 2^29."""
    return min(window_bits, 31) - 2
