"""Give each array of a block its coder."""

from typing import NamedTuple

from dnazip._core.read_table import ReadTable
from dnazip.archive.pool import Turn
from dnazip.archive.settings import Settings
from dnazip.binary import Bytes
from dnazip.coders.choice import encode_array, smallest
from dnazip.coders.dna import DnaEncoder, Entered
from dnazip.coders.names import encode_names
from dnazip.coders.table import PLAIN, Coded, encode_with
from dnazip.records.arrays import NAME_ARRAYS, Part, Tally
from dnazip.records.blocks import Block
from dnazip.records.split import split_block


class Encoded(NamedTuple):
    kind: int
    tally: Tally
    arrays: dict[str, Coded]
    parts: list[Part]


class BlockEncoder:
    """For the blocks of FASTA or of bytes in one frame, whose window it keeps."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.dna = DnaEncoder(settings.level, settings.window_bits)

    def encode_bases(self, entered: Entered) -> Coded:
        level, packed = self.settings.level, entered.packed
        # General coders can beat the DNA coder only where its tables are a large part.
        if self.settings.method == "auto" and len(packed) <= level.exhaustive_bytes // 16:
            rival = encode_array(packed, level)
        else:
            rival = encode_with(PLAIN, packed, level)
        return smallest([rival, self.dna.encode(entered)])

    def encode_others(self, arrays: dict[str, Bytes], table: ReadTable) -> dict[str, Coded]:
        level = self.settings.level
        coded = {}
        for name, array in arrays.items():
            if name in NAME_ARRAYS and array:
                coded[name] = encode_names(array, table, level)
            elif array:
                coded[name] = encode_array(array, level)
        return coded

    def encode(self, block: Block, turn: Turn) -> Encoded:
        split = split_block(block)
        sampled = self.dna.sample(split.bases, split.tally.bases)
        with turn:
            entered = self.dna.enter(sampled) if split.bases else None
        coded = {"bases": self.encode_bases(entered)} if entered else {}
        titles = ReadTable.of_titles(split.arrays.get("lengths", b""))
        coded |= self.encode_others(split.arrays, titles)
        return Encoded(split.kind, split.tally, coded, [split.part])
