"""The figures of some content, as they are gathered block by block."""

from dnazip.files.streams import Source
from dnazip.records.blocks import Block, cut_blocks
from dnazip.records.figures import Tally, figures_of_reads, figures_of_split
from dnazip.records.split import split_block

WHOLE = 1 << 20


def counted(content, block_bytes=WHOLE):
    tally = Tally()
    for block in cut_blocks(Source(iter([content]), "input").read_after, block_bytes):
        if isinstance(block, Block):
            tally.add(figures_of_split(split_block(block, fasta_in_doubt=True, parts_gaps=True)))
        else:
            tally.add(*figures_of_reads(block))
    return tally.figures()
