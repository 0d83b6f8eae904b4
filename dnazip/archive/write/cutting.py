"""Cut a frame's files into blocks, and take their digests on the way."""

from collections.abc import Generator, Iterator, Sequence
from functools import partial

from xxhash import xxh3_128

from dnazip.archive.write.settings import Settings
from dnazip.errors import warn
from dnazip.files.streams import Source
from dnazip.records.blocks import PROTEIN_BLOCK_FACTOR, READ_BLOCK_FACTOR, Block, cut_blocks
from dnazip.records.read_blocks import ReadBlock, ReadCutter
from dnazip.threads.pool import calls_behind


def _cut_paired(files: Sequence[Source], size: int) -> Iterator[ReadBlock]:
    cutter = ReadCutter([file.read_after for file in files], READ_BLOCK_FACTOR * size)
    while cutter.fill():
        yield cutter.cut()
    if len(set(cutter.records)) > 1:
        counts = (f"{file.name} {n:,}" for file, n in zip(files, cutter.records, strict=True))
        warn(
            f"the paired files have unequal numbers of reads ({', '.join(counts)}); all are stored"
        )


def cut_files(files: Sequence[Source], settings: Settings) -> Iterator[Block | ReadBlock]:
    size = settings.block_bytes
    if files[1:]:
        return _cut_paired(files, size)
    return cut_blocks(
        files[0].read_after, size, 0 if settings.letterwise else PROTEIN_BLOCK_FACTOR * size
    )


def contents_of(block: Block | ReadBlock) -> list[bytearray]:
    """Return a block's part of each file."""
    return block.contents if isinstance(block, ReadBlock) else [block.content]


def _digest(digests: Sequence[xxh3_128], contents: list[bytearray]) -> None:
    for digest, content in zip(digests, contents, strict=True):
        digest.update(content)


def digested_blocks(
    files: Sequence[Source], settings: Settings, digests: Sequence[xxh3_128]
) -> Generator[Block | ReadBlock, None, None]:
    """Yield the files' blocks, and update their `digests`, which are whole only at the end."""
    with calls_behind("digests", settings.threads) as behind:

        def digested(block: Block | ReadBlock) -> Block | ReadBlock:
            behind.do(partial(_digest, digests, contents_of(block)))
            return block

        # Unlike a loop, `map` does not hold on to one block while the next is read.
        yield from map(digested, cut_files(files, settings))
