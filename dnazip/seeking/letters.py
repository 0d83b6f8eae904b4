"""Any range of an archive's letters, from the pages that hold them and those that they copy."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, groupby
from typing import TypeAlias

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.literals.literal_pages import PAGE_BASES, SIDE_BY_SIDE
from dnazip._core.dna.script.excerpt import gather
from dnazip._core.dna.script.script_reader import Script
from dnazip._core.letters.letter_joiner import Speller
from dnazip._core.sequence.window import Span
from dnazip.archive.format.sections import reading
from dnazip.archive.read.decoding import decode_line_arrays
from dnazip.binary import Bytes
from dnazip.coders.bases import DnaPages
from dnazip.records.arrays import FASTQ, LETTER_ARRAYS
from dnazip.records.join import speller_for
from dnazip.seeking.blocks import Blocks, dna_pages
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.irregularities import split_again

# From the number of a literal to some packed literals with it, and the first one's number.
_Literals: TypeAlias = Callable[[int], tuple[Buffer, int]]

_SOURCE_BYTES = 256 << 20  # a range whose sources take more is made in halves
_LONGEST_RANGE = 1 << 28
_MANY_BASES = 1 << 18  # so many need most pages, which are then decoded side by side


def _plain_page(
    packed: Buffer, count: int, start: int, end: int, position: int
) -> tuple[Script, int, int, _Literals]:
    """Of positions that hold so many packed bases, and then A up to their end."""
    if position >= start + count:
        gap = end - start - count
        return Script.of_literals(0, gap), start + count, 0, lambda _: (Buffer(bytes(gap)), 0)
    skipped = (position - start) // _LONGEST_RANGE * _LONGEST_RANGE
    script = Script.of_literals(0, min(count - skipped, _LONGEST_RANGE))
    return script, start + skipped, 0, lambda _: (packed, -skipped)


class Letters:
    """Letters are counted through all of the archive's records.

    `recounted` has their number for each block that has to be split again.
    """

    def __init__(
        self, directory: Directory, blocks: Blocks, cache: Cache, recounted: dict[int, int]
    ) -> None:
        self._directory, self._blocks, self._cache = directory, blocks, cache
        self._recounted = recounted
        counts = (recounted.get(n, block.entry.letters) for n, block in enumerate(directory.blocks))
        self.starts = [0, *accumulate(counts)]  # of each block, and the end

    def _open_pages(self, block: int) -> tuple[DnaPages | None]:
        return (dna_pages(self._directory, block),)

    def _pages(self, block: int) -> DnaPages | None:
        return self._cache.get(self._open_pages, block)[0]

    def _decode_script(self, block: int, page: int) -> Script:
        pages = self._pages(block)
        assert pages
        with reading(self._directory.blocks[block].place):
            return pages.script(page, page + 1)

    def _decode_literals(self, block: int, first: int, count: int) -> Buffer:
        pages = self._pages(block)
        if not pages:
            return self._blocks.placed(block).added.packed()
        with reading(self._directory.blocks[block].place):
            return pages.literals(first, first + count)

    def _literals(self, block: int, count: int, literal: int) -> tuple[Buffer, int]:
        first = literal // (count * PAGE_BASES) * count
        return self._cache.get(self._decode_literals, block, first, count), first * PAGE_BASES

    def _page_at(self, literal_pages: int, position: int) -> tuple[Script, int, int, _Literals]:
        starts = self._directory.window_starts
        number = block_holding(starts, position)
        block, origin = self._directory.blocks[number], self._directory.origins[number]
        count = block.entry.bases
        if position < origin:
            reference = self._directory.reference_of(block.frame)
            assert reference
            return _plain_page(
                reference.packed(), reference.count, starts[number], origin, position
            )
        if position >= origin + count:
            return _plain_page(Buffer(), 0, origin + count, starts[number + 1], position)
        pages = self._pages(number)
        if not pages:
            whole = partial(self._literals, number, count)
            return Script.of_literals(0, count), origin, 0, whole
        page = pages.scripts.page_at(position - origin)
        script = self._cache.get(self._decode_script, number, page)
        reach = min(origin - starts[block.group_start], block.window_size)
        return script, origin, reach, partial(self._literals, number, literal_pages)

    def _gather(self, start: int, end: int, budget: int) -> Span | None:
        page_at = partial(self._page_at, SIDE_BY_SIDE if end - start > _MANY_BASES else 1)
        with reading(self._directory.name):
            return gather(page_at, start, end, budget)

    def _make_speller(self, number: int) -> Speller:
        block = self._directory.block(number, LETTER_ARRAYS)
        with reading(block.place):
            counts = block.head.counts
            return speller_for(counts, counts.bases, decode_line_arrays(block.arrays))

    def _spell(self, parts: list[tuple[int, int, int]]) -> list[Bytes] | None:
        """Parts of consecutive blocks of FASTA, in one sweep; or None if that takes too much."""
        spellers = [self._cache.get(self._make_speller, block) for block, _, _ in parts]
        origins = [self._directory.origins[block] for block, _, _ in parts]
        first = origins[0] + spellers[0].bases_before(parts[0][1])
        last = origins[-1] + spellers[-1].bases_before(parts[-1][2])
        alone = len(parts) == 1 and parts[0][2] - parts[0][1] == 1
        bases = self._gather(first, last, 1 << 62 if alone else _SOURCE_BYTES)
        if bases is None:
            return None
        return [
            speller.spell(start, end, bases, origin + speller.bases_before(start) - first)
            for (_, start, end), speller, origin in zip(parts, spellers, origins, strict=True)
        ]

    def _parts(self, start: int, end: int) -> Iterator[tuple[int, int, int]]:
        """Each block that has some of these letters, and which of its own they are."""
        starts = self.starts
        while start < end:
            block = block_holding(starts, start)
            stop = min(end, starts[block + 1])
            yield block, start - starts[block], stop - starts[block]
            start = stop

    def _group_of(self, part: tuple[int, int, int]) -> tuple[bool, int]:
        """Whether it is decoded whole, and its solid group: a reference may lie between two."""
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
            elif size <= _LONGEST_RANGE and (spelled := self._spell(parts)) is not None:
                yield from spelled
            else:
                yield from self.pieces(start, start + size // 2)
                yield from self.pieces(start + size // 2, start + size)
            start += size
