"""The content of a file that may be plain, wrapped or an archive."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from dnazip.archive.layout import MAGIC
from dnazip.files.inputs import Path, open_input
from dnazip.files.streams import Readable, Source
from dnazip.files.wrappers import content_of

if TYPE_CHECKING:
    from dnazip.archive.reference import Reference


@contextmanager
def open_content(
    source: Path | Readable, threads: int, reference: "Reference | None" = None
) -> Iterator[Source]:
    with open_input(source) as opened:
        content = content_of(opened)
        if not content.starts_with(MAGIC):
            yield content
            return
        from dnazip.archive.reader import ArchiveReader

        reader = ArchiveReader(content, threads, reference)
        with closing(reader.blocks_for(1, interleave=True)) as blocks:
            yield Source((part for (part,) in blocks), opened.name)
