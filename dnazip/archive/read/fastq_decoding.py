"""Restore a block of reads."""

from collections.abc import Callable
from functools import partial

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_joiner import join_reads
from dnazip._core.qualities import quality_reader
from dnazip._core.qualities.side_information import SideInformation
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.archive.format.sections import StoredBlock
from dnazip.binary import Bytes, Unpacker
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT, MIXED_QUALITIES, QUALITIES, TREE_QUALITIES, Coded, checked
from dnazip.coders.names import decode_names
from dnazip.coders.reads.lengths import decode_lengths
from dnazip.coders.reads.tags import TAG_ARRAYS, with_tags
from dnazip.records.arrays import NAME_ARRAYS, READ_ARRAYS
from dnazip.records.join import Joined, JoinedReads, speller_for

_SPECIAL_ARRAYS = (
    "bases",
    "lengths",
    "placements",
    "alignments",
    "unaligned",
    "barcodes",
    "qualities",
    "file_sizes",
    *NAME_ARRAYS,
    *TAG_ARRAYS,
)


def file_sizes_of(block: StoredBlock) -> list[int]:
    """Give the bytes that a block holds of each of its frame's files."""
    array, total = decode_array(block.arrays.get("file_sizes", ABSENT)), block.head.content_size
    others = Unpacker(array).numbers(block.frame.files - 1)
    if sum(others) > total:
        raise ValueError("its files are larger than its content")
    return [total - sum(others), *others]


def decode_qualities(coded: Coded, side_info: Callable[[], SideInformation]) -> Bytes:
    if coded.coder == QUALITIES:
        return checked(coded, quality_reader.decode(coded.payload, side_info()))
    if coded.coder in (MIXED_QUALITIES, TREE_QUALITIES):
        from dnazip._core.qualities import quality_mixer

        has_tree = coded.coder == TREE_QUALITIES
        return checked(coded, quality_mixer.decode(coded.payload, side_info(), has_tree))
    return decode_array(coded)


def read_table_of(block: StoredBlock) -> ReadTable:
    table = decode_lengths(block.arrays.get("lengths", ABSENT))
    if table.letters != block.head.counts.letters or table.qualities > block.head.content_size:
        raise ValueError("its reads are not as long as stated")
    return table


def join_read_block(
    block: StoredBlock, table: ReadTable, bases: Span, mismatches: Buffer
) -> Joined:
    head, coded = block.head, block.arrays
    arrays = {name: decode_names(coded.get(name, ABSENT), table) for name in NAME_ARRAYS}
    arrays |= {name: decode_array(coded[name]) for name in coded if name not in _SPECIAL_ARRAYS}
    letters = speller_for(head.counts, bases.count, arrays).spell(0, table.letters, bases)
    side_info = partial(SideInformation, table, letters, mismatches)
    arrays["qualities"] = decode_qualities(coded.get("qualities", ABSENT), side_info)
    arrays["names"] = with_tags(arrays["names"], coded, table, letters, arrays["qualities"])
    sizes = file_sizes_of(block)
    contents, entry_sizes = join_reads(
        sizes, table, letters, *(arrays.get(name, b"") for name in READ_ARRAYS)
    )
    return Joined(list(contents), reads=JoinedReads(table, entry_sizes, letters))
