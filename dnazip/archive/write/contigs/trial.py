"""Try contigs against the consensus, where uneven cover leaves it open which is smaller."""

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


def _size_of_bases(encoder: ReadEncoder, reads: Reads) -> int:
    bare = Sequences(
        reads.table, reads.letters, Buffer(), reads.records, LetterSplitter(reads.letters)
    )
    _, coded = encoder.encode_sequences(bare, None, ANY_TIME)
    return sum(len(each.payload) for each in coded.values())


class ContigTrial:
    """On the last of some blocks, once the consensus has had the others."""

    def __init__(self, blocks: Sequence[ReadBlock], settings: Settings) -> None:
        quick = settings._replace(level=settings.level._replace(mixes=False))
        encoder, self._level = ReadEncoder(BlockEncoder(quick, None)), quick.level
        *_, placed = [_size_of_bases(encoder, block.reads) for block in blocks]
        held, self._reads = hold(blocks[-1], quick), blocks[-1].reads
        self._most = placed + _TOLERANCE * (placed + held.size - len(held.bases))

    def judged(self, frozen: Frozen, letters: int) -> Frozen | None:
        """For a run of so many letters. Its blocks need align only half as well as this one."""
        reads, mapping = self._reads, self._level.mapping
        assert mapping
        aligned = align_reads(frozen, reads.table, reads.letters, mapping.effort)
        size = sum(len(each.payload) for each in aligned.arrays(self._level).values())
        share = reads.table.letters / max(letters, 1)
        if not share or size + share * frozen.bases.count / 4 > self._most:
            return None
        return frozen.allowing((1 + aligned.unaligned_count / reads.table.letters) / 2)
