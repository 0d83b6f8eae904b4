"""Any range of an archive's letters, decoding no more than it needs."""

from collections.abc import Iterator
from itertools import accumulate, groupby

from dnazip._core.base.buffer import Buffer
from dnazip._core.letters.letter_joiner import Speller
from dnazip.archive.format.sections import reading
from dnazip.archive.read.decoding import decode_line_arrays
from dnazip.binary import Bytes
from dnazip.records.arrays import FASTQ, GAP_ARRAYS, LETTER_ARRAYS
from dnazip.records.join import GappedSpeller, speller_for
from dnazip.seeking.bases import LONGEST_RANGE, Bases
from dnazip.seeking.blocks import Blocks
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.irregularities import split_again

_SOURCE_BYTES = 256 << 20  # a range whose sources take more is made in halves


class Letters:
    """Decodes ranges of letters, which are counted through all of the archive's records.

    `recounted` has their number for each block that has to be split again.
    """

    def __init__(
        self, directory: Directory, blocks: Blocks, cache: Cache, recounted: dict[int, int]
    ) -> None:
        self._directory, self._blocks, self._cache = directory, blocks, cache
        self._bases, self._recounted = Bases(directory, blocks, cache), recounted
        counts = (recounted.get(n, block.entry.letters) for n, block in enumerate(directory.blocks))
        self.starts = [0, *accumulate(counts)]  # of each block, and the end

    def _make_speller(self, number: int) -> Speller | GappedSpeller:
        block = self._directory.block(number, (*LETTER_ARRAYS, *GAP_ARRAYS))
        with reading(block.place):
            counts = block.head.counts
            return speller_for(counts, counts.bases, decode_line_arrays(block.arrays))

    def _spell(self, parts: list[tuple[int, int, int]]) -> list[Bytes] | None:
        """Decode parts of consecutive FASTA blocks in one sweep, or return None if too large."""
        spellers = [self._cache.get(self._make_speller, block) for block, _, _ in parts]
        origins = [self._directory.origins[block] for block, _, _ in parts]
        first = origins[0] + spellers[0].bases_before(parts[0][1])
        last = origins[-1] + spellers[-1].bases_before(parts[-1][2])
        alone = len(parts) == 1 and parts[0][2] - parts[0][1] == 1
        bases = self._bases.gather(first, last, 1 << 62 if alone else _SOURCE_BYTES)
        if bases is None:
            return None
        return [
            speller.spell(start, end, bases, origin + speller.bases_before(start) - first)
            for (_, start, end), speller, origin in zip(parts, spellers, origins, strict=True)
        ]

    def _parts(self, start: int, end: int) -> Iterator[tuple[int, int, int]]:
        """Yield each block that has some of these letters, with their range within it."""
        starts = self.starts
        while start < end:
            block = block_holding(starts, start)
            stop = min(end, starts[block + 1])
            yield block, start - starts[block], stop - starts[block]
            start = stop

    def _group_of(self, part: tuple[int, int, int]) -> tuple[bool, int]:
        """Return a key for the parts that can be decoded together.

        It says whether the block is decoded whole, and gives its solid group, since a reference may
        lie between two groups.
        """
        directory, block = self._directory, part[0]
        is_whole = block in self._recounted or directory.head(block).fields.kind == FASTQ
        return is_whole, directory.blocks[block].group_start

    def _split_again(self, block: int) -> Buffer:
        return split_again(self._directory, self._blocks, block).letters

    def _of_whole_blocks(self, parts: list[tuple[int, int, int]]) -> Iterator[Bytes]:
        for block, first, stop in parts:
            if block in self._recounted:
                yield memoryview(self._cache.get(self._split_again, block))[first:stop]
            elif reads := self._blocks.joined(block).reads:
                yield memoryview(reads.letters)[first:stop]

    def pieces(self, start: int, end: int) -> Iterator[Bytes]:
        for (is_whole, _), group in groupby(self._parts(start, end), self._group_of):
            parts = list(group)
            size = sum(stop - first for _, first, stop in parts)
            if is_whole:
                yield from self._of_whole_blocks(parts)
            elif size <= LONGEST_RANGE and (spelled := self._spell(parts)) is not None:
                yield from spelled
            else:
                yield from self.pieces(start, start + size // 2)
                yield from self.pieces(start + size // 2, start + size)
            start += size
