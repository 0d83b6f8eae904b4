"""Give each array of a block of reads its coder."""

from collections.abc import Callable, Container
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.qualities.quality_walk import alphabet_of
from dnazip._core.qualities.side_information import SideInformation
from dnazip._core.reads.read_mapper import ReadMapper
from dnazip._core.sequence.read_table import ReadTable
from dnazip.archive.format.layout import consensus_bits
from dnazip.archive.write.encoding import BlockEncoder, Encoded, Fingerprint, fingerprint_of
from dnazip.binary import varints
from dnazip.coders.choice import encode_quickly
from dnazip.coders.dna import Entered, Sampled
from dnazip.coders.ids import DEDUPLICATED_PLACEMENTS, PLACEMENTS, SORTED_PLACEMENTS, Coded
from dnazip.coders.levels import Mapping, for_few_bases
from dnazip.coders.reads.lengths import encode_lengths
from dnazip.coders.reads.qualities import QualityEncoder
from dnazip.coders.reads.tags import lift_tags
from dnazip.records.arrays import FASTQ, READ_ARRAYS, BlockCounts
from dnazip.records.figures import figures_of_reads
from dnazip.records.read_blocks import ReadBlock, are_long
from dnazip.records.split import letter_arrays, pack_letters
from dnazip.threads.pool import ANY_TIME, Turn

if TYPE_CHECKING:
    from dnazip.coders.reads.alignments import Aligned, Frozen
    from dnazip.coders.reads.barcodes import Beheaded

# A consensus that starts as the reference learns a strain's variants, and this much loads quickly.
_MOST_REFERENCE_IN_CONSENSUS = 1 << 24
_LETTERS_PER_FEW_BASES = 12
_TOO_FEW_FOR_LAYOUTS = 1 << 10  # letters; an array may not be far larger than its block
_MIXING_TRIAL = 1 << 18  # letters
# Mixing must gain more than the qualities lose, which then know of no mismatches.
_CLEARLY_SMALLER = 0.85


class Sequences(NamedTuple):
    """The part of a block whose coding depends on where its reads lie."""

    table: ReadTable
    letters: Buffer
    qualities: Buffer
    records: int
    splitter: LetterSplitter

    @classmethod
    def bare(cls, table: ReadTable, letters: Buffer) -> "Sequences":
        """Return reads without qualities, of which only the bases are to be coded."""
        return cls(table, letters, Buffer(), table.count, LetterSplitter(letters))

    @classmethod
    def of(cls, reads: Reads) -> "Sequences":
        return cls.bare(reads.table, reads.letters)

    def first(self, letters: int) -> "Sequences":
        table = self.table.first(letters)
        return self.bare(table, Buffer(memoryview(self.letters)[: table.letters]))

    def tails(self, beheaded: "Beheaded") -> "Sequences":
        return self.bare(beheaded.heads.tails, beheaded.tail_letters)

    @property
    def are_bases(self) -> bool:
        return 2 * len(self.splitter.other_letters) < len(self.letters)


class _Bases(NamedTuple):
    """What a block adds to the window, and how its reads are made of that."""

    sampled: Sampled
    longest_filled: int
    placements: Coded | None
    mismatches: Buffer


def fingerprint_of_reads(block: ReadBlock) -> Fingerprint:
    fingerprint = fingerprint_of(block.parts, figures_of_reads(block))
    if not block.contents[1:]:
        return fingerprint
    from dnazip._core.fastx.mate_names import first_strangers

    return fingerprint._replace(strangers=first_strangers(block.reads.table, block.reads.names))


def encode_the_rest(
    block: ReadBlock,
    splitter: LetterSplitter,
    encoder: BlockEncoder,
    bases: int,
    done: Container[str],
) -> dict[str, Coded]:
    reads = block.reads
    others = {name: getattr(reads, name) for name in READ_ARRAYS if name not in done}
    others["file_sizes"] = varints(map(len, block.contents[1:]))
    coded: dict[str, Coded] = {}
    if encoder.settings.uses_read_models:
        others["names"], coded = lift_tags(reads.names, reads.table, reads.letters, reads.qualities)
    coded |= encoder.encode_others(others | letter_arrays(splitter), reads.table, bases)
    return coded | {"lengths": encode_lengths(reads.table, encoder.settings.level)}


class ReadEncoder:
    """For the blocks of reads in one solid group, whose consensus it keeps."""

    def __init__(self, blocks: BlockEncoder) -> None:
        self._blocks = blocks
        self._level = blocks.settings.level
        self._qualities = QualityEncoder(self._level, blocks.settings.lesson)
        self._mapper: ReadMapper | None = None
        self._consensus_bits = consensus_bits(blocks.settings.window_bits)
        self._skips_window = blocks.settings.reads_skip_window
        # At level 9 the first reads decide whether bases are mixed in place of being placed.
        self._mixes_all: bool | None = None if self._level.mixes else False

    def _placed(self, reads: Sequences, mapper: ReadMapper, coder: int) -> _Bases:
        payload, packed, count, mismatches = mapper.encode(reads.table, reads.letters)
        sampled = self._blocks.dna.sample(packed, count)
        return _Bases(sampled, len(reads.letters), Coded(coder, len(payload), payload), mismatches)

    def _unplaced(self, reads: Sequences) -> _Bases:
        """Return a base for every letter."""
        sampled = self._blocks.dna.sample(*reads.splitter.pack(len(reads.letters)))
        return _Bases(sampled, len(reads.letters), None, Buffer())

    def _mixing_wins(self, reads: Sequences) -> bool:
        """Tell whether the first of these reads are smaller if all their bases are mixed."""
        sizes, few = [], reads.first(_MIXING_TRIAL)
        for mixes_all in (True, False):
            alone = self._blocks.settings._replace(is_collection=False, barcodes=None)
            encoder = ReadEncoder(BlockEncoder(alone, None))
            encoder._mixes_all = mixes_all
            coded = encoder.encode_sequences(few, None, ANY_TIME)[1]
            sizes.append(sum(len(each.payload) for each in coded.values()))
        return sizes[0] < _CLEARLY_SMALLER * sizes[1]

    def _place_in_turn(self, reads: Sequences, mapping: Mapping) -> _Bases:
        reference = self._blocks.reference
        if self._mixes_all is None:
            self._mixes_all = not reference and self._mixing_wins(reads)
        if self._mixes_all:
            return self._unplaced(reads)
        if not self._mapper:
            start = reference.bases if reference else None
            self._mapper = ReadMapper(self._consensus_bits, *mapping, start)
        return self._placed(reads, self._mapper, PLACEMENTS)

    def _mapping_for(self, reads: Sequences) -> Mapping | None:
        is_placed = self._blocks.settings.places_reads and reads.are_bases
        return self._level.mapping if is_placed and not are_long(reads.table) else None

    def _prepare_bases(self, reads: Sequences, mapping: Mapping | None) -> Callable[[], _Bases]:
        """Do all that needs no earlier block, and return the step that does."""
        settings, is_sorted = self._blocks.settings, self._blocks.settings.reads_are_sorted
        if mapping and reads.letters:
            if settings.shares_consensus and not is_sorted:
                return partial(self._place_in_turn, reads, mapping)
            mapper = ReadMapper(
                self._consensus_bits, *mapping, is_sorted=is_sorted, has_duplicates=not is_sorted
            )
            coder = SORTED_PLACEMENTS if is_sorted else DEDUPLICATED_PLACEMENTS
            placed = self._placed(reads, mapper, coder)
            return lambda: placed
        packed, count, longest_filled = pack_letters(reads.splitter, len(reads.letters))
        sampled = (
            Sampled(packed, count, []) if self._skips_window else self._blocks.sample(packed, count)
        )
        return lambda: _Bases(sampled, longest_filled, None, Buffer())

    def _frozen_reference(self, *, for_long_reads: bool) -> "Frozen | None":
        reference = self._blocks.reference
        # It may fill half of the consensus.
        most = min(_MOST_REFERENCE_IN_CONSENSUS, 1 << self._consensus_bits - 1)
        is_frozen = reference and (for_long_reads or reference.bases.count > most)
        return reference.frozen() if reference and is_frozen else None

    def _align(self, reads: Sequences, contigs: "Frozen | None") -> "Aligned | None":
        """Unless most of the reads lie elsewhere, where other blocks may still overlap them."""
        mapping, table, is_long = self._level.mapping, reads.table, are_long(reads.table)
        if not (mapping and reads.are_bases):
            return None
        if not (frozen := contigs or self._frozen_reference(for_long_reads=is_long)):
            return None
        if is_long:
            from dnazip.coders.reads.long_reads import align_long_reads

            aligned = align_long_reads(
                frozen, table, reads.letters, reads.qualities, mapping.effort
            )
        else:
            from dnazip.coders.reads.alignments import align_reads

            aligned = align_reads(frozen, table, reads.letters, mapping.effort)
        is_poor = aligned.unaligned_count > frozen.most_unaligned * len(reads.letters)
        return None if is_poor else aligned

    def _encode_bases(self, entered: Entered, letters: int) -> Coded:
        """Switched tables gain too little on reads to be trained for prices or a few bases."""
        quick = for_few_bases(self._level)
        is_few = entered.span.count * _LETTERS_PER_FEW_BASES < letters
        return self._blocks.encode_bases(
            entered._replace(pricing=quick, training=quick if is_few else None)
        )

    def encode_sequences(
        self, reads: Sequences, contigs: "Frozen | None", turn: Turn
    ) -> tuple[BlockCounts, dict[str, Coded]]:
        table, letters, qualities = reads.table, reads.letters, reads.qualities
        lists, mapping = self._blocks.settings.barcodes, self._mapping_for(reads)
        has_heads = mapping and len(letters) >= _TOO_FEW_FOR_LAYOUTS
        beheaded = lists.behead(table, letters) if lists and has_heads else None
        tails = reads.tails(beheaded) if beheaded else reads
        alphabet, aligned = alphabet_of(qualities), self._align(tails, contigs)
        modelled = qualities and self._blocks.settings.uses_read_models
        find_bases = (
            partial(_Bases, Sampled(Buffer(), 0, []), len(letters), None, aligned.mismatches)
            if aligned
            else self._prepare_bases(tails, mapping)
        )

        @cache
        def side_info() -> SideInformation:
            found = bases.mismatches
            return SideInformation(
                table, letters, beheaded.heads.mismatches_with(found) if beheaded else found
            )

        with turn:
            bases = find_bases()
            is_searched = bases.sampled.base_count and not self._skips_window
            span = self._blocks.dna.append(bases.sampled) if is_searched else None
            plan = self._qualities.plan(qualities, alphabet, side_info) if modelled else None
        entered = self._blocks.dna.enter(bases.sampled, span, turn) if span else None
        turn.end()
        coded = aligned.arrays(self._level) if aligned else {}
        if beheaded:
            coded["barcodes"] = beheaded.coded
        if bases.placements:
            coded["placements"] = bases.placements
        if entered:
            coded["bases"] = self._encode_bases(entered, len(letters))
        elif bases.sampled.base_count:
            coded["bases"] = encode_quickly(bases.sampled.packed, self._level)
        if plan:
            coded["qualities"] = self._qualities.encode(qualities, side_info(), plan)
        filled = len(letters) if beheaded else bases.longest_filled
        return BlockCounts(reads.records, len(letters), bases.sampled.base_count, filled), coded

    def encode(self, block: ReadBlock, contigs: "Frozen | None", turn: Turn) -> Encoded:
        reads, splitter = block.reads, LetterSplitter(block.reads.letters)
        fingerprint = fingerprint_of_reads(block)  # while the arrays are in the CPU's cache
        sequences = Sequences(reads.table, reads.letters, reads.qualities, reads.records, splitter)
        counts, coded = self.encode_sequences(sequences, contigs, turn)
        bases = counts.letters if coded.keys() & {"alignments", "barcodes"} else counts.bases
        coded |= encode_the_rest(block, splitter, self._blocks, bases, coded)
        return Encoded(FASTQ, counts, coded, fingerprint)
