"""Code the bases of a block's reads by their alignments to a frozen sequence."""

from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping import alignment_writer
from dnazip._core.mapping.aligner import align
from dnazip._core.mapping.alignment_reader import Alignments
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.coders.choice import smallest
from dnazip.coders.dna import DnaEncoder
from dnazip.coders.ids import ALIGNMENTS, PLAIN, RANKED_ALIGNMENTS, UNALIGNED_WINDOW_BITS, Coded
from dnazip.coders.levels import Level
from dnazip.threads.pool import ANY_TIME

_TOO_FEW_TO_SEARCH = 1 << 12  # bases


class Frozen(NamedTuple):
    bases: Span
    kmers: KmerIndex
    most_unaligned: float = 0.5  # of a block's bases; with more, it is coded as if there were none
    is_ranked: bool = False  # whether the contigs that reads use most come first

    def allowing(self, unaligned: float) -> "Frozen":
        return self._replace(most_unaligned=max(unaligned, self.most_unaligned))


class Aligned(NamedTuple):
    coder: int
    alignments: Buffer
    unaligned: Buffer
    unaligned_count: int
    mismatches: Buffer

    def arrays(self, level: Level) -> dict[str, Coded]:
        coded = {"alignments": Coded(self.coder, len(self.alignments), self.alignments)}
        if self.unaligned:
            coded["unaligned"] = encode_alone(self.unaligned, self.unaligned_count, level)
        return coded


def encode_alone(packed: Buffer, count: int, level: Level) -> Coded:
    """These bases may copy from each other, and from nothing else."""
    plain = Coded(PLAIN, len(packed), packed)
    if count < _TOO_FEW_TO_SEARCH:
        return plain
    encoder = DnaEncoder(level, UNALIGNED_WINDOW_BITS, None)
    return smallest([plain, encoder.encode(encoder.take_in(packed, count, ANY_TIME))])


def align_reads(frozen: Frozen, table: ReadTable, letters: Buffer, effort: int) -> Aligned:
    """The result is decoded at once, which also lists the mismatches as a reader will."""
    reads = PackedReads(table, letters)
    copies = align(frozen.bases, frozen.kmers, reads, effort, True)
    payload, unaligned, count = alignment_writer.encode(
        frozen.bases, reads, copies, frozen.is_ranked
    )
    decoded = Alignments(payload, table, frozen.bases, frozen.is_ranked)
    if not alignment_writer.agrees(reads, decoded.bases(Span.over(unaligned, count))):
        raise AssertionError("a read would not come back as it is")
    coder = RANKED_ALIGNMENTS if frozen.is_ranked else ALIGNMENTS
    return Aligned(coder, payload, unaligned, count, decoded.mismatches)
