"""Keep a block of reads in little memory, until there are contigs to align it to."""

from functools import partial
from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.qualities.quality_walk import alphabet_of
from dnazip._core.qualities.side_information import SideInformation
from dnazip._core.sequence.window import Span
from dnazip.archive.read.fastq_decoding import decode_qualities
from dnazip.archive.write.encoding import BlockEncoder, Fingerprint
from dnazip.archive.write.fastq_encoding import Sequences, encode_the_rest, fingerprint_of_reads
from dnazip.archive.write.settings import Settings
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT, Coded
from dnazip.coders.levels import LEVELS
from dnazip.coders.reads.lengths import decode_lengths
from dnazip.coders.reads.qualities import QualityEncoder
from dnazip.records.arrays import LETTER_ARRAYS, BlockCounts
from dnazip.records.join import speller_for
from dnazip.records.read_blocks import ReadBlock


class HeldBlock(NamedTuple):
    """A block of reads that waits for contigs.

    Its bases are only packed, and its qualities quickly coded. The other arrays have their final
    form.
    """

    bases: bytes
    qualities: Coded
    rest: dict[str, Coded]
    counts: BlockCounts
    fingerprint: Fingerprint

    @property
    def size(self) -> int:
        return len(self.bases) + sum(
            len(each.payload) for each in [self.qualities, *self.rest.values()]
        )

    def sequences(self) -> Sequences:
        table, count = decode_lengths(self.rest["lengths"]), self.counts.letters
        arrays = {name: decode_array(self.rest.get(name, ABSENT)) for name in LETTER_ARRAYS}
        letters = speller_for(self.counts, count, arrays).spell(
            0, count, Span.over(Buffer(self.bases), count)
        )
        side_info = partial(SideInformation, table, letters, Buffer())
        qualities = Buffer(decode_qualities(self.qualities, side_info))
        return Sequences(table, letters, qualities, self.counts.records, LetterSplitter(letters))


def _compact(coded: Coded) -> Coded:
    """Copy a payload out of its buffer, which may have much room to spare."""
    return coded._replace(payload=bytes(coded.payload))


def _quickly_coded(reads: Reads) -> Coded:
    """Code a block's qualities with a context of their own, so that it waits for no other."""
    if not (alphabet := alphabet_of(reads.qualities)):
        return ABSENT
    encoder = QualityEncoder(LEVELS[min(LEVELS)])
    side_info = SideInformation(reads.table, reads.letters, Buffer())
    plan = encoder.plan(reads.qualities, alphabet, lambda: side_info)
    return encoder.encode(reads.qualities, side_info, plan)


def hold(block: ReadBlock, settings: Settings) -> HeldBlock:
    reads, splitter = block.reads, LetterSplitter(block.reads.letters)
    bases, count = splitter.pack(len(reads.letters))
    rest = encode_the_rest(block, splitter, BlockEncoder(settings, None), count, ("qualities",))
    return HeldBlock(
        bytes(bases),
        _compact(_quickly_coded(reads)),
        {name: _compact(coded) for name, coded in rest.items()},
        BlockCounts(reads.records, count, count, count),
        fingerprint_of_reads(block),
    )
