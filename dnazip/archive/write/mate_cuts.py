"""Find the cut in a paired file that matches a cut in the first file of its run.

A cut depends only on the files, so the two shards that meet at it find the same one. It is given
from the start of the tile that it lies in, so cuts compare as their places in the content do.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache, lru_cache
from io import BytesIO
from itertools import islice

from dnazip.archive.write.divided import START, Cut, Divided
from dnazip.files.streams import Source
from dnazip.records.boundaries import name_stem, read_titles, titles_with
from dnazip.records.read_blocks import ReadCutter

_TILE_BYTES = 1 << 18  # on disk
_HELD_TILES = 8  # for both ends of a search
_COUNTED_BYTES = 1 << 20
_CONFIRMING_NAMES = 8
_MOST_NAMESAKES = 32
_NAME_END_BYTES = 3  # a mate's suffix and a space


def _stems_from(file: Divided, cut: Cut) -> list[bytes]:
    """Return the name stems of the next few reads, or none unless a read starts at the cut."""
    titles = list(islice(read_titles(file.content_from(cut).read), _CONFIRMING_NAMES))
    return [name_stem(title) for _, title in titles] if titles and titles[0][0] == 0 else []


def _checkpoints(content: Source) -> Iterator[tuple[int, int]]:
    """Yield positions between reads, a block apart, each with the number of reads before it."""
    cutter = ReadCutter([content.read_after], _COUNTED_BYTES)
    while cutter.fill():
        cutter.cut()
        if not cutter.inside_record:
            yield content.position - len(cutter.waiting[0]), cutter.records[0]


def _reads_before(file: Divided, cut: Cut) -> int:
    content = Source(file.between(START, cut, counted=False), file.name)
    return max((reads for _, reads in _checkpoints(content)), default=0)


class _TiledFile:
    """A file that is searched in tiles of equal size on disk, of which a few are cached."""

    def __init__(self, file: Divided) -> None:
        self._file = file
        self._tiles = range(-(-file.end.offset // _TILE_BYTES))
        self._offset_of = cache(lambda tile: file.entry_from(tile * _TILE_BYTES))
        self._content_of = lru_cache(_HELD_TILES)(self._read_tile)

    def _read_tile(self, tile: int) -> bytes:
        return self._file.content_within(self._offset_of(tile), self._offset_of(tile + 1))

    def _namesakes(self, tile: int, stem: bytes) -> Iterator[Cut]:
        if tile not in self._tiles:
            return
        content = self._content_of(tile)
        following = Source(map(self._content_of, self._tiles[tile + 1 :]), self._file.name)
        text = content + following.read(len(stem) + _NAME_END_BYTES)
        for found in titles_with(stem).finditer(text):
            if found.start() < len(content):
                yield Cut(self._offset_of(tile), found.start())

    def cut_by_names(self, stems: list[bytes], near: int) -> Cut | None:
        """Find the cut before the reads with these stems, searching outwards from offset `near`.

        Return None unless they stand in one place, and in no other that is about as near.
        """
        middle, distance, reach = near // _TILE_BYTES, 0, len(self._tiles)
        matches: list[Cut] = []
        namesakes = 0
        while distance <= reach:
            for tile in {middle - distance, middle + distance}:
                for cut in self._namesakes(tile, stems[0]):
                    if _stems_from(self._file, cut) == stems:
                        matches.append(cut)
                        reach = min(reach, distance + 1)
                    namesakes += 1
                    if matches[1:] or namesakes > _MOST_NAMESAKES:
                        return None
            distance += 1
        return matches[0] if matches else None

    def cut_by_count(self, wanted: int) -> Cut:
        """Find the cut that follows `wanted` reads, by counting from the start of the file."""
        starts = [0]  # of the tiles, in the content

        def contents() -> Iterator[bytes]:
            for content in map(self._content_of, self._tiles):
                starts.append(starts[-1] + len(content))
                yield content

        def cut_at(position: int) -> Cut:
            tile = bisect_right(starts, position) - 1
            return Cut(self._offset_of(tile), position - starts[tile])

        position, reads = 0, 0
        for limit, reads_at_limit in _checkpoints(Source(contents(), self._file.name)):
            if reads_at_limit > wanted:
                block = self._file.content_from(cut_at(position)).read(limit - position)
                later = (position + start for start, _ in read_titles(BytesIO(block).read))
                return cut_at(next(islice(later, wanted - reads, None), limit))
            position, reads = limit, reads_at_limit
        return self._file.end


def matching_cut(file: Divided, first: Divided, cut: Cut) -> Cut:
    """Return the cut in `file` before the mate of the read that follows `cut` in `first`."""
    if cut in (START, first.end):
        return START if cut == START else file.end
    tiled, stems = _TiledFile(file), _stems_from(first, cut)
    near = file.end.offset * cut.offset // first.end.offset
    # Where even the first names differ, a search would read the whole file in vain.
    is_named_alike = _stems_from(file, START)[:1] == _stems_from(first, START)[:1]
    names_tell = stems and is_named_alike and _TiledFile(first).cut_by_names(stems, cut.offset)
    found = tiled.cut_by_names(stems, near) if names_tell else None
    return found or tiled.cut_by_count(_reads_before(first, cut))
