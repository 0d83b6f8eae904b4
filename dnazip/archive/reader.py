"""Restore an archive's content."""

from collections.abc import Generator, Iterator
from contextlib import closing

from xxhash import xxh3_128

from dnazip._core.window import Window
from dnazip.archive import layout
from dnazip.archive.pool import Turn, map_in_order
from dnazip.archive.sections import FrameEnd, StoredBlock, reading, walk
from dnazip.binary import Bytes
from dnazip.coders.bases import prepare_bases
from dnazip.coders.table import PLAIN, Coded, decode_array
from dnazip.errors import ArchiveError
from dnazip.files.streams import Source
from dnazip.records.join import join_block

_NO_BASES = Coded(PLAIN, 0, b"")


def _restore_block(block: StoredBlock, window: Window, turn: Turn) -> Bytes:
    head = block.head
    with reading(block.place):
        place_bases = prepare_bases(block.arrays.pop("bases", _NO_BASES), head.tally.bases)
        arrays = {name: decode_array(coded) for name, coded in block.arrays.items()}
        with turn:
            bases = place_bases(window)
        content = join_block(head.kind, head.content_size, head.tally, bases, arrays)
        if len(content) != head.content_size or layout.content_check(content) != head.content_check:
            raise ValueError("the checksum of its content is wrong")
    return content


def _restore(item: tuple[StoredBlock, Window] | FrameEnd, turn: Turn) -> Bytes | FrameEnd:
    return item if isinstance(item, FrameEnd) else _restore_block(*item, turn)


def _with_windows(source: Source) -> Iterator[tuple[StoredBlock, Window] | FrameEnd]:
    for section in walk(source):
        if isinstance(section, FrameEnd):
            yield section
            continue
        if section.new_window_bits:
            window = Window(section.new_window_bits)
        yield section, window


def read_content(source: Source, threads: int) -> Generator[Bytes, None, None]:
    """The content block by block. Each has passed its checksum before it is given out."""
    digest = xxh3_128()
    with closing(map_in_order(_restore, _with_windows(source), threads)) as results:
        for result in results:
            if not isinstance(result, FrameEnd):
                digest.update(result)
                yield result
                del result  # so that the next block can have its memory
            elif digest.digest() == result.digest:
                digest.reset()
            else:
                raise ArchiveError(f"{result.place} is damaged: the content's digest is wrong")
