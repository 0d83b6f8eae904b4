"""Say how each block of a frame is to be encoded, and encode them on all threads."""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, count, islice
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from dnazip.archive.format import layout
from dnazip.archive.write.cutting import contents_of
from dnazip.archive.write.encoding import BlockEncoder, Encoded, Fingerprint, Job
from dnazip.archive.write.settings import Settings
from dnazip.coders.levels import MIB, for_content
from dnazip.errors import warn
from dnazip.records.arrays import ARRAY_NAMES, FASTQ
from dnazip.records.blocks import Block
from dnazip.records.read_blocks import ReadBlock, are_long
from dnazip.threads.pool import Turn, interruptibly, map_in_order

if TYPE_CHECKING:
    from dnazip.archive.write.contigs.holding import HeldBlock
    from dnazip.archive.write.contigs.lookahead import Item
    from dnazip.archive.write.fastq_encoding import ReadEncoder
    from dnazip.archive.write.indexed_reference import IndexedReference
    from dnazip.archive.write.rereading import Rereading
    from dnazip.coders.reads.alignments import Frozen


class _Numbered(NamedTuple):
    number: int
    opens_group: bool
    encode: Job


class Written(NamedTuple):
    section: bytes
    entry: layout.IndexEntry
    fingerprint: Fingerprint


class Unread(NamedTuple):
    """A block that is read on the thread that encodes it."""

    size: int
    read: Callable[[], Block]


class SolidGroup:
    """The encoders of blocks that may depend on each other."""

    def __init__(self, settings: Settings, reference: "IndexedReference | None") -> None:
        self.blocks = BlockEncoder(settings, reference)
        self._read_blocks = settings.group_blocks
        self._bytes = min(reference.most_bases_after if reference else inf, settings.group_bytes)
        self._reads_skip_window, self._has_window = settings.reads_skip_window, True

    def takes(self, size: int, *, of_reads: bool) -> bool:
        if not (of_reads or self._has_window):
            return False
        self._has_window &= not (of_reads and self._reads_skip_window)
        self._read_blocks -= of_reads
        self._bytes -= size
        return min(self._read_blocks, self._bytes) >= 0

    def take_no_reads(self) -> None:
        self._read_blocks = 0

    @cached_property
    def reads(self) -> "ReadEncoder":
        """Its kernels are loaded only for reads."""
        from dnazip.archive.write.fastq_encoding import ReadEncoder

        return ReadEncoder(self.blocks)


def _encode_held(
    encoder: "ReadEncoder", held: "HeldBlock", contigs: "Frozen | None", turn: Turn
) -> Encoded:
    counts, coded = encoder.encode_sequences(held.sequences(), contigs, turn)
    return Encoded(FASTQ, counts, coded | held.rest, held.fingerprint)


class Dispatcher:
    """Takes a frame's blocks in order, and says how each is to be encoded."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.mark: layout.ReferenceMark | None = None
        self.reference: IndexedReference | None = None
        if settings.reference:
            from dnazip.archive.write import indexed_reference

            loaded = settings.reference.load(settings.threads)
            self.mark = loaded.mark
            self.reference = indexed_reference.IndexedReference(loaded, settings)
        self._group: SolidGroup | None = None
        self._opens_group = True
        self._contigs: Frozen | None = None
        self._numbers = count()

    def _group_for(self, size: int, *, of_reads: bool) -> SolidGroup:
        if not (self._group and self._group.takes(size, of_reads=of_reads)):
            self._group = None  # so that the new one can have its memory
            self._group, self._opens_group = SolidGroup(self._settings, self.reference), True
            self._group.takes(size, of_reads=of_reads)
        # Such blocks share only the encoder's choices, so a reader needs no window for them.
        self._opens_group |= of_reads and self._settings.reads_skip_window
        return self._group

    def resume(self, blocks: int) -> SolidGroup:
        """After so many stored blocks. The caller fills the group with those of their last one."""
        self._numbers, self._opens_group = count(blocks), False
        self._group = SolidGroup(self._settings, self.reference)
        return self._group

    def _job_for(self, item: "Item | Unread") -> Job | None:
        if isinstance(item, Unread):
            encoder, read = self._group_for(item.size, of_reads=False).blocks, item.read
            return lambda turn: encoder.encode(read(), turn)
        if isinstance(item, Block):
            return partial(self._group_for(len(item.content), of_reads=False).blocks.encode, item)
        if isinstance(item, ReadBlock):
            group = self._group_for(sum(map(len, contents_of(item))), of_reads=True)
            return partial(group.reads.encode, item, self._contigs)
        if isinstance(item, Settings):
            self._settings, self._group = item, None
            return None
        from dnazip.archive.write.contigs.holding import HeldBlock
        from dnazip.coders.reads.alignments import Frozen

        if isinstance(item, HeldBlock):
            group = self._group_for(item.fingerprint.size, of_reads=True)
            return partial(_encode_held, group.reads, item, self._contigs)
        # The consensus of earlier blocks is of no more use.
        self._group = None
        if isinstance(item, Frozen):
            self._contigs = item
            return None
        return item

    def _numbered(self, item: "Item | Unread") -> _Numbered | None:
        if not (job := self._job_for(item)):
            return None
        opens_group, self._opens_group = self._opens_group, False
        return _Numbered(next(self._numbers), opens_group, job)

    def write(
        self, blocks: Iterator[Block | ReadBlock], name: str, rereading: "Rereading | None"
    ) -> Generator[Written, None, None]:
        """Encode the blocks of one run or file, after any contigs that they call for."""
        return self.write_items(_items(blocks, self._settings, name, rereading, self.reference))

    def write_items(self, items: "Iterable[Item | Unread]") -> Generator[Written, None, None]:
        write = partial(_write_block, is_slow=self._settings.is_slow)
        return map_in_order(write, filter(None, map(self._numbered, items)), self._settings.threads)


def _write_block(job: _Numbered, turn: Turn, *, is_slow: bool) -> Written:
    encode = partial(job.encode, turn)
    kind, counts, coded, fingerprint = interruptibly(encode) if is_slow else encode()
    by_id = {id_: coded[name] for id_, name in enumerate(ARRAY_NAMES[kind]) if name in coded}
    section, entry = layout.write_block(
        job.number, kind, job.opens_group, fingerprint[:2], counts, by_id
    )
    return Written(section, entry, fingerprint)


def _items(
    blocks: Iterator[Block | ReadBlock],
    settings: Settings,
    name: str,
    rereading: "Rereading | None",
    reference: "IndexedReference | None",
) -> "Iterator[Item]":
    """What builds contigs is loaded only once a whole block of reads has arrived."""
    first = list(islice(blocks, bool(settings.level.mapping)))
    blocks = chain((first.pop() for _ in range(len(first))), blocks)
    if not (first and isinstance(first[0], ReadBlock)):
        return blocks
    # The first of a run's files may be small, and have a block to itself.
    size = (
        rereading.content_size()
        if rereading and rereading.is_run
        else sum(map(len, contents_of(first[0])))
    )
    is_small = size < settings.block_bytes
    if known_size := size if is_small else rereading and rereading.content_size():
        settings = settings._replace(level=for_content(settings.level, known_size))
    if is_small or (reference and not are_long(first[0].reads.table)):
        return chain([settings], blocks)
    if are_long(first[0].reads.table):
        from dnazip.archive.write.contigs import long_freezing

        items = long_freezing.with_contigs(blocks, settings, name, rereading, reference)
    else:
        from dnazip.archive.write.contigs import freezing

        items = freezing.with_contigs(blocks, settings, name, rereading)
    return chain([settings], items)


def warn_of_little_memory(name: str, settings: Settings, wanted: int) -> None:
    warn(
        f"{name}: only {settings.memory_limit // MIB:,} MiB of memory are available, "
        f"so blocks and tables are smaller; with {-(-wanted // MIB):,} MiB, repeats "
        "that lie further apart would be found"
    )
