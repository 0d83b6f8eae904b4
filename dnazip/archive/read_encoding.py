"""Give each array of a block of reads its coder."""

from functools import cache

from dnazip._core.buffer import Buffer
from dnazip._core.letter_splitter import Spelling
from dnazip._core.quality_sides import Sides
from dnazip._core.quality_walk import alphabet_of
from dnazip._core.read_mapper import ReadMapper
from dnazip._core.read_parser import Reads
from dnazip.archive.encoding import BlockEncoder, Encoded
from dnazip.archive.layout import consensus_bits
from dnazip.archive.pool import Turn
from dnazip.binary import varints
from dnazip.coders.lengths import encode_lengths
from dnazip.coders.levels import Mapping
from dnazip.coders.qualities import QualityEncoder
from dnazip.coders.table import PLACEMENTS, Coded
from dnazip.records.arrays import FASTQ, READ_ARRAYS, Tally
from dnazip.records.read_blocks import ReadBlock
from dnazip.records.split import letter_arrays, pack_letters

# Longer reads are noisy with indels and need few pointers, which suits the DNA coder.
_LONGEST_SHORT_READ = 640


def _suits_consensus(reads: Reads, spelling: Spelling) -> bool:
    in_long_reads = reads.table.letters_in_reads_over(_LONGEST_SHORT_READ)
    return 2 * max(in_long_reads, len(spelling.other_letters)) < len(reads.letters)


class ReadEncoder:
    """For the blocks of reads in one frame, whose consensus it keeps."""

    def __init__(self, blocks: BlockEncoder) -> None:
        self._blocks = blocks
        self._qualities = QualityEncoder(blocks.settings.level)
        self._mapper: ReadMapper | None = None

    def _place(self, reads: Reads, mapping: Mapping) -> tuple[Buffer, Buffer, int, Buffer]:
        if not self._mapper:
            self._mapper = ReadMapper(consensus_bits(self._blocks.settings.window_bits), *mapping)
        return self._mapper.encode(reads.table, reads.letters)

    def encode(self, block: ReadBlock, turn: Turn) -> Encoded:
        reads, dna = block.reads, self._blocks.dna
        table, letters, qualities = reads.table, reads.letters, reads.qualities
        spelling, alphabet = Spelling(letters), alphabet_of(qualities)
        coded = {"lengths": encode_lengths(table)}
        mismatches = Buffer()
        sides = cache(lambda: Sides(table, letters, mismatches))
        mapping = self._blocks.settings.level.mapping if _suits_consensus(reads, spelling) else None
        if not mapping:
            packed, count, slot_limit = pack_letters(spelling, len(letters))
            sampled = dna.sample(packed, count)
        with turn:
            if mapping:
                payload, packed, count, mismatches = self._place(reads, mapping)
                coded["placements"] = Coded(PLACEMENTS, len(payload), payload)
                sampled, slot_limit = dna.sample(packed, count), len(letters)
            entered = dna.enter(sampled) if count else None
            plan = self._qualities.plan(qualities, alphabet, sides) if qualities else None
        if entered:
            coded["bases"] = self._blocks.encode_bases(entered)
        if plan:
            coded["qualities"] = self._qualities.encode(qualities, sides(), plan)
        others = {name: getattr(reads, name) for name in READ_ARRAYS if name not in coded}
        others["file_sizes"] = varints(len(part.content) for part in block.parts[1:])
        coded |= self._blocks.encode_others(others | letter_arrays(spelling), table)
        tally = Tally(reads.records, len(letters), count, slot_limit)
        return Encoded(FASTQ, tally, coded, block.parts)
