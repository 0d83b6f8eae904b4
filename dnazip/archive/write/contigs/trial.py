"""Try the ways that use all threads against the shared consensus, where either may be smaller."""

from collections.abc import Sequence

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip.archive.write.contigs.holding import hold
from dnazip.archive.write.encoding import BlockEncoder
from dnazip.archive.write.fastq_encoding import ReadEncoder, Sequences
from dnazip.archive.write.settings import Settings
from dnazip.coders.reads.alignments import Frozen, align_reads
from dnazip.records.read_blocks import ReadBlock
from dnazip.threads.pool import ANY_TIME

# Of the archive: what it is worth that blocks can be written and read on any thread.
_TOLERANCE = 0.03
# The shared consensus would go on learning after the trial.
_SORTED_TOLERANCE = 0.01


def _size_of_bases(encoder: ReadEncoder, reads: Reads) -> int:
    bare = Sequences(
        reads.table, reads.letters, Buffer(), reads.records, LetterSplitter(reads.letters)
    )
    _, coded = encoder.encode_sequences(bare, None, ANY_TIME)
    return sum(len(each.payload) for each in coded.values())


class Trial:
    """On the last of some blocks, once the consensus has had the others."""

    def __init__(self, blocks: Sequence[ReadBlock], settings: Settings) -> None:
        quick = settings._replace(level=settings.level._replace(mixes=False))
        self._settings, self._level, self._reads = quick, quick.level, blocks[-1].reads
        encoder = ReadEncoder(BlockEncoder(quick, None))
        *_, self._placed = [_size_of_bases(encoder, block.reads) for block in blocks]
        held = hold(blocks[-1], quick)
        self._whole = self._placed + held.size - len(held.bases)

    def admits_sorted(self) -> bool:
        """Whether the block loses next to nothing by knowing no other.

        It gets no window, which would hide that clumps of reads recur and suit contigs better.
        """
        encoder = ReadEncoder(BlockEncoder(self._settings._replace(reads_are_sorted=True), None))
        loss = _size_of_bases(encoder, self._reads) - self._placed
        return loss <= _SORTED_TOLERANCE * self._whole

    def judged(self, frozen: Frozen, letters: int) -> Frozen | None:
        """For a run of so many letters. Its blocks need align only half as well as this one."""
        reads, mapping = self._reads, self._level.mapping
        assert mapping
        aligned = align_reads(frozen, reads.table, reads.letters, mapping.effort)
        size = sum(len(each.payload) for each in aligned.arrays(self._level).values())
        share = reads.table.letters / max(letters, 1)
        loss = size + share * frozen.bases.count / 4 - self._placed
        if not share or loss > _TOLERANCE * self._whole:
            return None
        return frozen.allowing((1 + aligned.unaligned_count / reads.table.letters) / 2)
