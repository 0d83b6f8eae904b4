"""Cut the units of a frame into blocks. A block holds part of one unit, or else whole units."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import groupby
from typing import NamedTuple

from dnazip._core.base.buffer import unfilled_bytearray
from dnazip.archive.write.cutting import cut_files
from dnazip.archive.write.dispatch import Unread
from dnazip.archive.write.settings import Settings
from dnazip.files.inputs import changed
from dnazip.files.streams import Source
from dnazip.records.blocks import PROTEIN_BLOCK_FACTOR, READ_BLOCK_FACTOR, Block
from dnazip.records.read_blocks import ReadBlock, whole_reads
from dnazip.store.collection.contents import Kind, Packed, PackedUnit, Padded, Reading
from dnazip.store.collection.plan import size_of
from dnazip.threads.pool import map_in_order

_BLOCK_FACTORS = {Kind.PROTEIN: PROTEIN_BLOCK_FACTOR, Kind.READS: READ_BLOCK_FACTOR}
_THREADS_PER_READER = 4  # inflating is about a tenth of the work


class _Batch(NamedTuple):
    units: list[PackedUnit]
    is_one_block: bool

    @property
    def is_on_disk(self) -> bool:
        return self.units[0][0].is_new


def _sharing_key(unit: PackedUnit) -> object:
    """Return a key that is equal for units that may share a block, or None if this one may not."""
    first = unit[0]
    in_step = all(
        (each.sharing_key, each.entry.records) == (first.sharing_key, first.entry.records)
        for each in unit
    )
    return (first.is_new, first.sharing_key) if in_step and first.sharing_key is not None else None


def _batches(units: Sequence[PackedUnit], settings: Settings) -> Iterator[_Batch]:
    together: list[PackedUnit] = []
    filled = 0
    for unit in units:
        if not (size := size_of([unit])):
            continue
        room = settings.block_bytes * _BLOCK_FACTORS.get(unit[0].kind, 1)
        key = _sharing_key(unit) if size <= room else None
        if together and not (filled + size <= room and key == _sharing_key(together[0])):
            yield _Batch(together, True)
            together, filled = [], 0
        if key:
            together.append(unit)
            filled += size
        else:
            yield _Batch([unit], False)
    if together:
        yield _Batch(together, True)


def _read_stream(files: Sequence[Packed], reading: Reading) -> bytearray:
    content, start = unfilled_bytearray(sum(file.padded_size for file in files)), 0
    for file in files:
        end = start + file.entry.size
        reading.read_whole(file, memoryview(content)[start:end])
        start += file.padded_size
        content[end:start] = b"\n" * file.entry.padding
    return content


def _read_lines(batch: _Batch, reading: Reading) -> Block:
    return Block(_read_stream([file for (file,) in batch.units], reading), b"", False)


def _read_reads(batch: _Batch, reading: Reading) -> ReadBlock:
    return whole_reads([_read_stream(each, reading) for each in zip(*batch.units, strict=True)])


def _cut_alone(
    unit: PackedUnit, reading: Reading, settings: Settings
) -> Iterator[Block | ReadBlock]:
    with ExitStack() as stack:
        files = [Padded(stack.enter_context(reading.open(each, settings.helpers))) for each in unit]
        yield from cut_files(files, settings)
    for file, padded in zip(unit, files, strict=True):
        if padded.position != file.padded_size:
            raise changed(file.path)


def blocks_of_files(
    units: Sequence[PackedUnit], reading: Reading, settings: Settings
) -> Iterator[Block | ReadBlock | Unread]:
    """Cut single files. Small ones on the disk are read by the thread that encodes them."""
    for batch in _batches(units, settings):
        if not batch.is_one_block:
            yield from _cut_alone(batch.units[0], reading, settings)
        elif batch.units[0][0].kind == Kind.READS:
            yield _read_reads(batch, reading)
        elif batch.is_on_disk:
            yield Unread(size_of(batch.units), partial(_read_lines, batch, reading))
        else:
            yield _read_lines(batch, reading)


def blocks_of_run(
    units: Sequence[PackedUnit], reading: Reading, settings: Settings
) -> Iterator[Block | ReadBlock]:
    """Cut files of reads. Small ones on the disk are read and inflated on several threads."""
    for (is_one_block, is_on_disk), batches in groupby(
        _batches(units, settings), lambda batch: (batch.is_one_block, batch.is_on_disk)
    ):
        if is_one_block:
            readers = max(settings.threads // _THREADS_PER_READER, 1) if is_on_disk else 1
            blocks = map_in_order(lambda batch, _: _read_reads(batch, reading), batches, readers)
            with closing(blocks):
                yield from blocks
        else:
            for batch in batches:
                yield from _cut_alone(batch.units[0], reading, settings)


def streams_of(units: Sequence[PackedUnit], reading: Reading, settings: Settings) -> list[Source]:
    """Join the files of each stream, for the pass that builds contigs."""

    def chunks(files: Sequence[Packed]) -> Iterator[memoryview]:
        for file in files:
            with reading.open(file, settings.helpers) as content:
                yield from Padded(content).chunks()

    return [Source(chunks(files), files[0].path) for files in zip(*units, strict=True)]
