"""The part of some content in which repeats are sought."""

from collections.abc import Iterator

from dnazip._core.line_splitter import Lines
from dnazip.binary import Bytes
from dnazip.records.blocks import cut_blocks
from dnazip.records.read_blocks import ReadAfter, ReadBlock
from dnazip.records.split import holds_fasta


def sequences_of(read_after: ReadAfter, block_bytes: int) -> Iterator[Bytes]:
    """For each block the letters of its records, joined; or, if it has none, all of its bytes."""
    for block in cut_blocks(read_after, block_bytes):
        if isinstance(block, ReadBlock):
            yield block.reads.letters
        else:
            lines = Lines(*block)
            yield lines.letters if holds_fasta(block, lines, in_doubt=False) else block.content
