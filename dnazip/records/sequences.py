"""The long streams of some content: its sequence, names and qualities, or else its bytes."""

from collections.abc import Iterator

from dnazip._core.line_splitter import Lines
from dnazip.binary import Bytes
from dnazip.records.blocks import cut_blocks
from dnazip.records.read_blocks import ReadAfter, ReadBlock
from dnazip.records.split import holds_fasta


def streams_of(read_after: ReadAfter, block_bytes: int) -> Iterator[dict[str, Bytes]]:
    """For each block. The first stream is the one in which repeats are sought."""
    for block in cut_blocks(read_after, block_bytes):
        if isinstance(block, ReadBlock):
            reads = block.reads
            yield {"sequence": reads.letters, "names": reads.names, "qualities": reads.qualities}
        elif holds_fasta(block, lines := Lines(*block), in_doubt=False):
            yield {"sequence": lines.letters, "names": lines.names}
        else:
            yield {"bytes": block.content}
