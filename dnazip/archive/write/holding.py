"""Keep a block of reads in little memory, until there are contigs to align it to."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.qualities.quality_walk import alphabet_of
from dnazip._core.qualities.side_information import SideInformation
from dnazip._core.sequence.window import Span
from dnazip.archive.read.fastq_decoding import decode_qualities
from dnazip.archive.write.encoding import BlockEncoder, Fingerprint, fingerprint_of
from dnazip.archive.write.fastq_encoding import Sequences, encode_the_rest
from dnazip.archive.write.settings import Settings
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT, Coded
from dnazip.coders.levels import LEVELS
from dnazip.coders.reads.lengths import decode_lengths
from dnazip.coders.reads.qualities import Plan, QualityEncoder
from dnazip.records.arrays import LETTER_ARRAYS, BlockCounts
from dnazip.records.join import speller_for
from dnazip.records.read_blocks import ReadBlock


class HeldBlock(NamedTuple):
    """The bases are only packed, and the qualities quickly coded. The rest has its final form."""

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
    """A payload's buffer may have much room to spare."""
    return coded._replace(payload=bytes(coded.payload))


class Holder:
    def __init__(self, settings: Settings) -> None:
        self._others = BlockEncoder(settings, None)
        self._qualities = QualityEncoder(LEVELS[min(LEVELS)])

    def _hold(
        self, block: ReadBlock, plan: Plan | None, side_info: Callable[[], SideInformation]
    ) -> HeldBlock:
        reads, splitter = block.reads, LetterSplitter(block.reads.letters)
        bases, count = splitter.pack(len(reads.letters))
        counts = BlockCounts(reads.records, count, count, count)
        qualities = self._qualities.encode(reads.qualities, side_info(), plan) if plan else ABSENT
        rest = encode_the_rest(block, splitter, self._others, count, ("qualities",))
        return HeldBlock(
            bytes(bases),
            _compact(qualities),
            {name: _compact(coded) for name, coded in rest.items()},
            counts,
            fingerprint_of(block.parts),
        )

    def job_for(self, block: ReadBlock) -> Callable[[], HeldBlock]:
        """Blocks must come in order, and their jobs can then run on any thread."""
        reads = block.reads
        side_info = cache(partial(SideInformation, reads.table, reads.letters, Buffer()))
        alphabet = alphabet_of(reads.qualities)
        plan = self._qualities.plan(reads.qualities, alphabet, side_info) if alphabet else None
        return partial(self._hold, block, plan, side_info)
