"""Any range of the window, from the pages that hold it and those that they copy."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.literals.literal_pages import PAGE_BASES, SIDE_BY_SIDE
from dnazip._core.dna.script.excerpt import gather
from dnazip._core.dna.script.script_reader import Script
from dnazip._core.sequence.window import Span
from dnazip.archive.format.sections import reading
from dnazip.coders.bases import DnaPages
from dnazip.seeking.blocks import Blocks, dna_pages
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import Directory, block_holding

# Given a literal's number, returns packed literals that include it, and the first one's number.
_Literals: TypeAlias = Callable[[int], tuple[Buffer, int]]

LONGEST_RANGE = 1 << 28
_MANY_BASES = 1 << 18  # so many need most pages, which are then decoded side by side


def _plain_page(
    packed: Buffer, count: int, start: int, end: int, position: int
) -> tuple[Script, int, int, _Literals]:
    """Return the page at `position` in a range of `count` packed bases that is padded with A."""
    if position >= start + count:
        gap = end - start - count
        return Script.of_literals(0, gap), start + count, 0, lambda _: (Buffer(bytes(gap)), 0)
    skipped = (position - start) // LONGEST_RANGE * LONGEST_RANGE
    script = Script.of_literals(0, min(count - skipped, LONGEST_RANGE))
    return script, start + skipped, 0, lambda _: (packed, -skipped)


class Bases:
    """Decodes ranges of the window, at the positions of the directory's `window_starts`."""

    def __init__(self, directory: Directory, blocks: Blocks, cache: Cache) -> None:
        self._directory, self._blocks, self._cache = directory, blocks, cache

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

    def gather(self, start: int, end: int, budget: int) -> Span | None:
        """Decode a range of bases, or return None if their sources take over `budget` bytes."""
        page_at = partial(self._page_at, SIDE_BY_SIDE if end - start > _MANY_BASES else 1)
        with reading(self._directory.name):
            return gather(page_at, start, end, budget)
