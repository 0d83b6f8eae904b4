"""The long streams of some content: its sequence, names and qualities, or else its bytes."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from dnazip._core.fastx.line_splitter import Lines
from dnazip._core.fastx.record_index import index_lines
from dnazip.binary import Bytes
from dnazip.records.arrays import RECORD_INDEX_ARRAYS
from dnazip.records.blocks import cut_blocks
from dnazip.records.read_blocks import ReadAfter, ReadBlock
from dnazip.records.split import holds_fasta

_BLOCK_BYTES = 8 << 20


def streams_of(read_after: ReadAfter, block_bytes: int) -> Iterator[dict[str, Bytes]]:
    """Yield each block's streams by name. The first is the one in which repeats are sought."""
    for block in cut_blocks(read_after, block_bytes):
        if isinstance(block, ReadBlock):
            reads = block.reads
            yield {"sequence": reads.letters, "names": reads.names, "qualities": reads.qualities}
        elif holds_fasta(block, lines := Lines(*block), in_doubt=False):
            yield {"sequence": lines.letters, "names": lines.names}
        else:
            yield {"bytes": block.content}


def letters_of(read_after: ReadAfter) -> bytes:
    """Return the letters of all records, joined."""
    return b"".join(each.get("sequence", b"") for each in streams_of(read_after, _BLOCK_BYTES))


def records_of(read_after: ReadAfter) -> list[tuple[bytes, bytes]]:
    """Return the title and the letters of each record of FASTA."""
    titles, pieces = [b""], [bytearray()]
    for block in cut_blocks(read_after, _BLOCK_BYTES):
        if isinstance(block, ReadBlock):
            continue
        lines = Lines(*block)
        index = index_lines(*(getattr(lines, name) for name in RECORD_INDEX_ARRAYS))
        rest, *opened = bytes(index.titles).split(b"\n")
        ends = accumulate(memoryview(index.lengths).cast("I"), initial=0)
        first, *others = (memoryview(lines.letters)[start:end] for start, end in pairwise(ends))
        titles[-1] += rest
        pieces[-1] += first
        titles += opened
        pieces += map(bytearray, others)
    return list(zip(titles[1:], map(bytes, pieces[1:]), strict=True))
