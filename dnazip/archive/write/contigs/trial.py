"""Compare barcodes, contigs and sorted placements with the shared consensus, on a few reads."""

from collections.abc import Sequence

from dnazip._core.fastx.read_parser import Reads
from dnazip._core.reads.read_mapper import ReadMapper
from dnazip.algorithms.statistical import sample_of
from dnazip.archive.format.layout import consensus_bits
from dnazip.archive.write.contigs.holding import hold
from dnazip.archive.write.encoding import BlockEncoder
from dnazip.archive.write.fastq_encoding import ReadEncoder, Sequences
from dnazip.archive.write.settings import Settings
from dnazip.coders.ids import RANS
from dnazip.coders.levels import KIB
from dnazip.coders.reads.alignments import Frozen, align_reads
from dnazip.coders.reads.barcodes import BarcodeLists
from dnazip.coders.table import encode_with
from dnazip.records.read_blocks import ReadBlock
from dnazip.threads.pool import ANY_TIME

# The share of the archive that contigs may lose, since they let blocks be coded on any thread.
_TOLERANCE = 0.03
# This is stricter, since the shared consensus would go on learning after the trial.
_SORTED_TOLERANCE = 0.01
# Each quick trial takes one of so many parts of a block.
_NOVELTY_PARTS = 4
_BARCODE_PARTS = 16
_QUALITY_SAMPLE = 64 * KIB


def _sizes_in_consensus(reads: Sequences, settings: Settings) -> tuple[int, int]:
    """Place reads in an empty consensus. Return the bytes of the placements and the new bases."""
    assert settings.level.mapping
    mapper = ReadMapper(consensus_bits(settings.window_bits), *settings.level.mapping)
    payload, packed, _, _ = mapper.encode(reads.table, reads.letters)
    return len(payload), len(packed)


def novelty_of(reads: Reads, lists: BarcodeLists | None, settings: Settings) -> float:
    """Return the share of a few reads' size that goes to the bases which build their consensus.

    A block that has a consensus of its own loses a fifth of that or so.
    """
    few = Sequences.of(reads).first(reads.table.letters // _NOVELTY_PARTS)
    qualities = encode_with(RANS, sample_of(reads.qualities, _QUALITY_SAMPLE), settings.level)
    others = len(qualities.payload) * few.table.qualities // max(qualities.size, 1)
    if lists:
        beheaded = lists.behead(few.table, few.letters)
        few, others = few.tails(beheaded), others + beheaded.coded.size
    placements, new = _sizes_in_consensus(few, settings)
    return new / (placements + new + others)


def barcodes_win(reads: Reads, lists: BarcodeLists, letters: int, settings: Settings) -> bool:
    """Tell whether lists beat the consensus on the first reads of a run of so many letters."""
    few = Sequences.of(reads).first(max(reads.table.letters // _BARCODE_PARTS, 64 * KIB))
    if not few.are_bases:
        return False
    beheaded = lists.behead(few.table, few.letters)
    size = beheaded.coded.size + sum(_sizes_in_consensus(few.tails(beheaded), settings))
    size += lists.sequence.count // 4 * few.table.letters // max(letters, 1)
    return size < sum(_sizes_in_consensus(few, settings))


def _size_of_bases(encoder: ReadEncoder, reads: Sequences) -> int:
    _, coded = encoder.encode_sequences(reads, None, ANY_TIME)
    return sum(len(each.payload) for each in coded.values())


class Trial:
    """Measures the last of some blocks in the shared consensus, which has seen the others.

    Other ways to code its bases are compared with that. Heads with barcodes are left out of both.
    """

    def __init__(
        self, blocks: Sequence[ReadBlock], settings: Settings, lists: BarcodeLists | None = None
    ) -> None:
        quick = settings._replace(level=settings.level._replace(mixes=False))
        self._settings, self._level = quick, quick.level
        encoder, heads = ReadEncoder(BlockEncoder(quick, None)), 0
        for block in blocks:
            self._reads = Sequences.of(block.reads)
            if lists:
                beheaded = lists.behead(self._reads.table, self._reads.letters)
                self._reads, heads = self._reads.tails(beheaded), beheaded.coded.size
            self._consensus_size = _size_of_bases(encoder, self._reads)
        held, self._letters = hold(blocks[-1], quick), blocks[-1].letter_count
        self._whole = self._consensus_size + heads + held.size - len(held.bases)

    def admits_sorted(self) -> bool:
        """Tell whether the block loses next to nothing when it is coded as sorted reads.

        It gets no window, which would hide that clumps of reads recur and suit contigs better.
        """
        encoder = ReadEncoder(BlockEncoder(self._settings._replace(reads_are_sorted=True), None))
        loss = _size_of_bases(encoder, self._reads) - self._consensus_size
        return loss <= _SORTED_TOLERANCE * self._whole

    def accepted(self, frozen: Frozen, letters: int) -> Frozen | None:
        """Return the contigs, or None if they lose too much on a run of so many letters.

        The run's blocks then need to align only half as well as this one.
        """
        reads, mapping = self._reads, self._level.mapping
        assert mapping
        aligned = align_reads(frozen, reads.table, reads.letters, mapping.effort)
        size = sum(len(each.payload) for each in aligned.arrays(self._level).values())
        share = self._letters / max(letters, 1)
        loss = size + share * frozen.bases.count / 4 - self._consensus_size
        if not (share and reads.table.letters) or loss > _TOLERANCE * self._whole:
            return None
        return frozen.allowing((1 + aligned.unaligned_count / reads.table.letters) / 2)
