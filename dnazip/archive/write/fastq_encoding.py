"""Give each array of a block of reads its coder."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.qualities.quality_walk import alphabet_of
from dnazip._core.qualities.side_information import SideInformation
from dnazip._core.reads.read_mapper import ReadMapper
from dnazip.archive.format.layout import consensus_bits
from dnazip.archive.write.encoding import BlockEncoder, Encoded
from dnazip.archive.write.settings import Settings
from dnazip.binary import varints
from dnazip.coders.choice import encode_quickly
from dnazip.coders.dna import Sampled
from dnazip.coders.ids import PLACEMENTS, Coded
from dnazip.coders.lengths import encode_lengths
from dnazip.coders.levels import MIB, Mapping
from dnazip.coders.qualities import QualityEncoder
from dnazip.errors import warn
from dnazip.records.arrays import FASTQ, READ_ARRAYS, BlockCounts
from dnazip.records.read_blocks import ReadBlock
from dnazip.records.split import letter_arrays, pack_letters
from dnazip.threads.pool import Turn

# Longer reads are noisy with indels and need few pointers, which suits the DNA coder.
_LONGEST_SHORT_READ = 640


def _suits_consensus(reads: Reads, splitter: LetterSplitter) -> bool:
    in_long_reads = reads.table.letters_in_reads_over(_LONGEST_SHORT_READ)
    return 2 * max(in_long_reads, len(splitter.other_letters)) < len(reads.letters)


def _most_placed_on(window_bits: int) -> int:
    """A reference may fill half of the consensus."""
    return 1 << consensus_bits(window_bits) - 1


def _warn_if_memory_rules_out(bases: int, settings: Settings) -> None:
    most = _most_placed_on(settings.window_bits)
    enough = [need for bits, need in settings.forgone_windows if bases <= _most_placed_on(bits)]
    if bases > most and enough:
        warn(
            f"with this little memory, reads are placed on a reference of at most {most:,} bases, "
            f"and this one has {bases:,}, so the archive may be much larger; "
            f"avoid that with --memory {-(-min(enough) // MIB)}M"
        )


class _Bases(NamedTuple):
    """What a block adds to the window, and how its reads are made of that."""

    sampled: Sampled
    longest_filled: int
    placements: Buffer | None
    mismatches: Buffer


class ReadEncoder:
    """For the blocks of reads in one solid group, whose consensus it keeps."""

    def __init__(self, blocks: BlockEncoder) -> None:
        self._blocks = blocks
        self._level = blocks.settings.level
        self._qualities = QualityEncoder(self._level)
        self._mapper: ReadMapper | None = None
        self._models_qualities = blocks.settings.method != "bwt" and not self._level.thesis_coders
        settings = blocks.settings
        self._hurries = (
            settings.uses_dna_coder and settings.method == "auto" and not self._level.mapping
        )

    def _place(self, reads: Reads, mapping: Mapping) -> _Bases:
        if not self._mapper:
            settings, reference = self._blocks.settings, self._blocks.reference
            if reference and not reference.has_met_reads:
                reference.has_met_reads = True
                _warn_if_memory_rules_out(reference.bases.count, settings)
            bits = consensus_bits(settings.window_bits)
            self._mapper = ReadMapper(bits, *mapping, reference.bases if reference else None)
        payload, packed, count, mismatches = self._mapper.encode(reads.table, reads.letters)
        sampled = self._blocks.dna.sample(packed, count)
        return _Bases(sampled, len(reads.letters), payload, mismatches)

    def _prepare_bases(self, reads: Reads, splitter: LetterSplitter) -> Callable[[], _Bases]:
        """Do all that needs no earlier block, and return the step that does."""
        if self._level.mapping and _suits_consensus(reads, splitter):
            return partial(self._place, reads, self._level.mapping)
        packed, count, longest_filled = pack_letters(splitter, len(reads.letters))
        sampled = (
            Sampled(packed, count, []) if self._hurries else self._blocks.sample(packed, count)
        )
        return lambda: _Bases(sampled, longest_filled, None, Buffer())

    def encode(self, block: ReadBlock, turn: Turn) -> Encoded:
        return self._blocks.run(lambda: self._encode(block, turn))

    def _encode(self, block: ReadBlock, turn: Turn) -> Encoded:
        reads = block.reads
        table, letters, qualities = reads.table, reads.letters, reads.qualities
        splitter, alphabet = LetterSplitter(letters), alphabet_of(qualities)
        modelled = qualities and self._models_qualities
        find_bases = self._prepare_bases(reads, splitter)
        with turn:
            bases = find_bases()
            entered = self._blocks.dna.enter(bases.sampled) if bases.sampled.base_count else None
            side_info = cache(partial(SideInformation, table, letters, bases.mismatches))
            plan = self._qualities.plan(qualities, alphabet, side_info) if modelled else None
        coded = {"lengths": encode_lengths(table, self._level)}
        if bases.placements:
            coded["placements"] = Coded(PLACEMENTS, len(bases.placements), bases.placements)
        if entered and self._hurries:
            coded["bases"] = encode_quickly(entered.packed, self._level)
        elif entered:
            coded["bases"] = self._blocks.encode_bases(entered)
        if plan:
            coded["qualities"] = self._qualities.encode(qualities, side_info(), plan)
        others = {name: getattr(reads, name) for name in READ_ARRAYS if name not in coded}
        others["file_sizes"] = varints(len(part.content) for part in block.parts[1:])
        counts = BlockCounts(
            reads.records, len(letters), bases.sampled.base_count, bases.longest_filled
        )
        coded |= self._blocks.encode_others(others | letter_arrays(splitter), table, counts)
        return Encoded(FASTQ, counts, coded, block.parts)
