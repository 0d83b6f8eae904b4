"""Restore a block of reads."""

from functools import cached_property

from dnazip._core import quality_reader
from dnazip._core.buffer import Buffer
from dnazip._core.placements import Placements
from dnazip._core.quality_sides import Sides
from dnazip._core.read_joiner import join_reads
from dnazip._core.window import Span, Window
from dnazip.archive.layout import consensus_bits
from dnazip.archive.pool import Turn
from dnazip.archive.sections import FrameStart, StoredBlock
from dnazip.binary import Bytes, Unpacker
from dnazip.coders.bases import prepare_bases
from dnazip.coders.lengths import decode_lengths
from dnazip.coders.names import decode_names
from dnazip.coders.table import ABSENT, PLACEMENTS, QUALITIES, checked, decode_array
from dnazip.records.arrays import NAME_ARRAYS, READ_ARRAYS
from dnazip.records.join import Joined, spell_letters


def _file_sizes(array: Bytes, files: int, total: int) -> list[int]:
    others = Unpacker(array).numbers(files - 1)
    if sum(others) > total:
        raise ValueError("its files are larger than its content")
    return [total - sum(others), *others]


class ReadDecoder:
    """For the blocks of reads in one frame, whose consensus it keeps."""

    def __init__(self, frame: FrameStart, window: Window) -> None:
        self._frame = frame
        self._window = window

    @cached_property
    def _placements(self) -> Placements:
        return Placements(consensus_bits(self._frame.window_bits))

    def decode(self, block: StoredBlock, turn: Turn) -> Joined:
        head, coded = block.head, block.arrays
        table = decode_lengths(coded.pop("lengths", ABSENT))
        if table.letters != head.tally.letters or table.qualities > head.content_size:
            raise ValueError("its reads are not as long as stated")
        place_bases = prepare_bases(coded.pop("bases", ABSENT), head.tally.bases)
        placed, qualities = coded.pop("placements", None), coded.pop("qualities", ABSENT)
        if placed and placed.coder != PLACEMENTS:
            raise ValueError("its placements have another coder")
        arrays = {name: decode_names(coded.pop(name, ABSENT), table) for name in NAME_ARRAYS}
        arrays |= {name: decode_array(array) for name, array in coded.items()}
        with turn:
            bases, mismatches = place_bases(self._window), Buffer()
            if placed:
                packed, mismatches = self._placements.decode(placed.payload, table, bases)
                bases = Span.over(packed, table.letters)
        letters = spell_letters(table.letters, head.tally, bases, arrays)
        if qualities.coder == QUALITIES:
            sides = Sides(table, letters, mismatches)
            arrays["qualities"] = checked(
                qualities, quality_reader.decode(qualities.payload, sides)
            )
        else:
            arrays["qualities"] = decode_array(qualities)
        sizes = _file_sizes(arrays.get("file_sizes", b""), self._frame.files, head.content_size)
        contents, entry_sizes = join_reads(
            sizes, table, letters, *(arrays.get(name, b"") for name in READ_ARRAYS)
        )
        return Joined(list(contents), (table, entry_sizes))
