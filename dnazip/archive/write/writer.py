"""Turn content into one frame."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import count
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from xxhash import xxh3_128

from dnazip.archive.format import layout
from dnazip.archive.write.encoding import BlockEncoder, Encoded
from dnazip.archive.write.settings import Settings
from dnazip.archive.write.validity import Validity
from dnazip.coders.dna import IndexedReference, index_reference
from dnazip.errors import warn
from dnazip.files.names import stored_name
from dnazip.files.streams import Source
from dnazip.records.arrays import ARRAY_NAMES, Fault
from dnazip.records.blocks import PROTEIN_BLOCK_FACTOR, READ_BLOCK_FACTOR, Block, cut_blocks
from dnazip.records.read_blocks import ReadBlock, ReadCutter
from dnazip.threads.pool import Turn, map_in_order

if TYPE_CHECKING:
    from dnazip.archive.write.fastq_encoding import ReadEncoder

_SHOWN_NAME_BYTES = 100


class _Job(NamedTuple):
    number: int
    opens_group: bool
    encode: Callable[[Turn], Encoded]


class _Written(NamedTuple):
    section: bytes
    entry: layout.IndexEntry
    findings: list[tuple[int, Fault | None]]  # for each file, its line ends and its fault


def _warn_of_strangers(files: Sequence[Source], names: Sequence[bytes]) -> None:
    one, other = (name[:_SHOWN_NAME_BYTES].decode(errors="backslashreplace") for name in names)
    warn(
        f"{', '.join(file.name for file in files)}: the reads {one} and {other} stand in the same "
        "place, but are not named as mates; all are stored, but check that the files are of one "
        "run and in one order, or else compress each on its own"
    )


def _cut_paired(files: Sequence[Source], size: int) -> Iterator[ReadBlock]:
    from dnazip._core.fastx.mate_names import first_strangers

    cutter = ReadCutter([file.read_after for file in files], READ_BLOCK_FACTOR * size)
    strangers = None
    while cutter.fill():
        block = cutter.cut()
        if not strangers and (strangers := first_strangers(block.reads.table, block.reads.names)):
            _warn_of_strangers(files, strangers)
        yield block
        del block  # so that the next one can have its memory
    if len(set(cutter.records)) > 1:
        counts = (f"{file.name} {n:,}" for file, n in zip(files, cutter.records, strict=True))
        warn(
            f"the paired files have unequal numbers of reads ({', '.join(counts)}); all are stored"
        )


def _cut(files: Sequence[Source], settings: Settings) -> Iterator[Block | ReadBlock]:
    size = settings.block_bytes
    if files[1:]:
        return _cut_paired(files, size)
    return cut_blocks(
        files[0].read_after, size, 0 if settings.letterwise else PROTEIN_BLOCK_FACTOR * size
    )


class _SolidGroup:
    """The encoders of blocks that may depend on each other."""

    def __init__(self, settings: Settings, reference: IndexedReference | None) -> None:
        self.blocks = BlockEncoder(settings, reference)
        self._read_blocks = settings.group_blocks
        self._bytes = reference.most_bases_after(settings.window_bits) if reference else inf

    def takes(self, size: int, *, of_reads: bool) -> bool:
        self._read_blocks -= of_reads
        self._bytes -= size
        return min(self._read_blocks, self._bytes) >= 0

    @cached_property
    def reads(self) -> "ReadEncoder":
        """Its kernels are loaded only for reads."""
        from dnazip.archive.write.fastq_encoding import ReadEncoder

        return ReadEncoder(self.blocks)


class _Dispatcher:
    """Takes a frame's blocks in order, and says how each is to be encoded."""

    def __init__(self, files: int, settings: Settings) -> None:
        self.digests = [xxh3_128() for _ in range(files)]
        self._settings = settings
        loaded = settings.reference and settings.reference.load(settings.threads)
        self.mark = loaded.mark if loaded else None
        self._reference = index_reference(loaded.bases, settings.level) if loaded else None
        self._group: _SolidGroup | None = None
        self._numbers = count()

    def job_for(self, block: Block | ReadBlock) -> _Job:
        of_reads = isinstance(block, ReadBlock)
        contents = (
            [part.content for part in block.parts]
            if isinstance(block, ReadBlock)
            else [block.content]
        )
        for digest, content in zip(self.digests, contents, strict=True):
            digest.update(content)
        size = sum(map(len, contents))
        opens_group = not (self._group and self._group.takes(size, of_reads=of_reads))
        if opens_group or not self._group:
            self._group = None  # so that the new one can have its memory
            self._group = _SolidGroup(self._settings, self._reference)
            self._group.takes(size, of_reads=of_reads)
        if isinstance(block, ReadBlock):
            return _Job(next(self._numbers), opens_group, partial(self._group.reads.encode, block))
        return _Job(next(self._numbers), opens_group, partial(self._group.blocks.encode, block))


def _write_block(job: _Job, turn: Turn) -> _Written:
    kind, counts, coded, parts = job.encode(turn)
    by_id = {id_: coded[name] for id_, name in enumerate(ARRAY_NAMES[kind]) if name in coded}
    contents = [part.content for part in parts]
    section, entry = layout.write_block(job.number, kind, job.opens_group, contents, counts, by_id)
    return _Written(section, entry, [(part.line_ends, part.fault) for part in parts])


def write_frame(files: Sequence[Source], settings: Settings) -> Generator[bytes, None, None]:
    """The frame of one file, or of paired ones, in pieces as they become ready."""
    dispatcher = _Dispatcher(len(files), settings)
    validities = [Validity(file, strict=settings.strict) for file in files]
    index: list[layout.IndexEntry] = []
    names = [stored_name(file.name) for file in files] if files[1:] else []
    # The opening waits for the first block, so input that fails at once leaves a pipe empty.
    opening = waiting = layout.write_opening(
        settings.window_bits, names, dispatcher.mark, settings.shard
    )
    blocks = _cut(files, settings)
    # Unlike a loop, `map` does not hold on to one block while the next is read.
    jobs = map(dispatcher.job_for, blocks)
    with closing(map_in_order(_write_block, jobs, settings.threads)) as results:
        for written in results:
            for validity, finding in zip(validities, written.findings, strict=True):
                validity.note(*finding)
            index.append(written.entry)
            yield waiting + written.section
            waiting = b""
    end = layout.end_head([digest.digest() for digest in dispatcher.digests], len(opening), index)
    yield waiting + layout.write_section(layout.END, end, len(index))
