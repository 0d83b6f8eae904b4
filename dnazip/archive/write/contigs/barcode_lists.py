"""Find which mates of a run hold barcodes, and count those before any block is written."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from dnazip._core.barcodes.barcode_table import BarcodeTable
from dnazip._core.barcodes.head_decoder import tails_in, without_heads
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.write.contigs.lookahead import Batch, Lookahead, read_again
from dnazip.archive.write.contigs.trial import barcodes_win
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.reads.barcodes import BarcodeLists, layout_of
from dnazip.threads.pool import Turn, map_in_order

# Within so many blocks of a file, even the barcodes of empty droplets have recurred.
_COUNTED_BLOCKS = 64
_BYTES_PER_BARCODE = 4  # a table counts one barcode for so many bytes of a block


def _packed(reads: Reads) -> PackedReads:
    return PackedReads(reads.table, reads.letters)


def packed_tails(lists: BarcodeLists | None, reads: Reads) -> PackedReads:
    """Return the reads without any heads, for an assembler."""
    if not lists:
        return PackedReads(reads.table, reads.letters, reads.qualities)
    cycles = {mate: len(table.kinds) for mate, table in lists.tables.items()}
    tails = without_heads(reads.table, cycles)
    letters = tails_in(reads.letters, reads.table, tails)
    if len(reads.qualities) != len(reads.letters):
        return PackedReads(tails, letters)
    return PackedReads(tails, letters, tails_in(reads.qualities, reads.table, tails))


def _count(
    table: BarcodeTable, batches: Iterator[Batch[PackedReads]], mate: int, threads: int
) -> None:
    def add(batch: Batch[PackedReads], turn: Turn) -> None:
        reads = batch[1]()
        with turn:
            table.add(reads, mate)

    deque(map_in_order(add, batches, threads), maxlen=0)


def _count_in_file(
    table: BarcodeTable, mate: int, rereading: Rereading, settings: Settings
) -> None:
    """Count the barcodes in a first pass. Of paired files, only the mate's own is read."""
    own, is_paired = rereading.of_mate(mate)
    batches = read_again(own, settings, _packed, _COUNTED_BLOCKS)
    _count(table, batches, -1 if is_paired else mate, settings.threads)


def _lists_of(
    layouts: dict[int, bytes], count: Callable[[BarcodeTable, int], None], settings: Settings
) -> BarcodeLists:
    """Count each mate's barcodes, and make lists that together fit in one block of contigs."""
    tables, size = {}, settings.block_bytes
    for mate, kinds in layouts.items():
        tables[mate] = BarcodeTable(kinds, size // _BYTES_PER_BARCODE)
        count(tables[mate], mate)
        tables[mate].make_list(size // 4 // len(layouts) * 4)
    return BarcodeLists.alone(tables)


def barcodes_of(
    ahead: Lookahead, settings: Settings, rereading: Rereading | None, sample: int
) -> BarcodeLists | None:
    """Return the lists of a run, if they pay. Of a pipe, only `sample` bytes are counted."""
    first = ahead.waiting_blocks()[0].reads
    reads = _packed(first)
    mates = range(max(PAIRED_FILES))
    if not (layouts := {mate: kinds for mate in mates if (kinds := layout_of(reads, mate))}):
        return None
    lists = _lists_of(layouts, lambda table, mate: table.add(reads, mate), settings)
    letters = ahead.letters_in(rereading) if rereading else max(ahead.letters, sample // 4)
    if not (lists.sequence.count and barcodes_win(first, lists, letters, settings)):
        return None

    def count(table: BarcodeTable, mate: int) -> None:
        if rereading:
            _count_in_file(table, mate, rereading, settings)
        else:
            ahead.take_up_to(sample)
            waiting = ((0, partial(_packed, each.reads)) for each in ahead.waiting_blocks())
            _count(table, waiting, mate, settings.threads)

    lists = _lists_of(layouts, count, settings)
    return lists if lists.sequence.count else None
