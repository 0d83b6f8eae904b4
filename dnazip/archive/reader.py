"""Restore an archive's content."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from typing import TypeAlias

from xxhash import xxh3_128

from dnazip._core.window import Window
from dnazip.archive import layout
from dnazip.archive.pool import Turn, map_in_order
from dnazip.archive.sections import FrameEnd, FrameStart, StoredBlock, reading, walk
from dnazip.binary import Bytes
from dnazip.coders.bases import prepare_bases
from dnazip.coders.table import ABSENT, TOKENS, decode_array
from dnazip.errors import ArchiveError, OptionError
from dnazip.files.streams import Source
from dnazip.records.arrays import FASTQ
from dnazip.records.join import Joined, join_block

_Decoder: TypeAlias = Callable[[StoredBlock, Turn], Joined]
_Job: TypeAlias = FrameStart | tuple[_Decoder, StoredBlock] | FrameEnd


def _decode_lines(window: Window, block: StoredBlock, turn: Turn) -> Joined:
    head, coded = block.head, block.arrays
    place_bases = prepare_bases(coded.pop("bases", ABSENT), head.tally.bases)
    tokens = coded.pop("names") if coded.get("names", ABSENT).coder == TOKENS else None
    arrays = {name: decode_array(array) for name, array in coded.items()}
    if tokens:
        from dnazip.coders.names import decode_titles

        arrays["names"] = decode_titles(tokens, arrays.get("lengths", b""))
    with turn:
        bases = place_bases(window)
    return join_block(head.kind, head.content_size, head.tally, bases, arrays)


def _restore(job: _Job, turn: Turn) -> FrameStart | Joined | FrameEnd:
    if isinstance(job, FrameStart | FrameEnd):
        return job
    decode, block = job
    with reading(block.place):
        joined = decode(block, turn)
        found = sum(map(len, joined.contents)), layout.content_check(joined.contents)
        if found != (block.head.content_size, block.head.content_check):
            raise ValueError("the checksum of its content is wrong")
    return joined


class ArchiveReader:
    """Each block has passed its checksum before any of it is given out."""

    def __init__(self, source: Source, threads: int) -> None:
        self._name, self._threads = source.name, threads
        self._sections = walk(source)
        first = next(self._sections)
        assert isinstance(first, FrameStart)
        self.first_frame = first
        self.content_size = 0

    def _jobs(self) -> Iterator[_Job]:
        for section in chain([self.first_frame], self._sections):
            if isinstance(section, FrameStart):
                frame, window, reads = section, Window(section.window_bits), None
            if not isinstance(section, StoredBlock):
                yield section
            elif section.head.kind == FASTQ:
                # Its kernels are loaded only for reads.
                from dnazip.archive.read_decoding import ReadDecoder

                reads = reads or ReadDecoder(frame, window)
                yield reads.decode, section
            elif frame.files > 1:
                raise ArchiveError(f"{section.place} is damaged: it is paired, but holds no reads")
            else:
                yield partial(_decode_lines, window), section

    def _results(self) -> Generator[FrameStart | Joined, None, None]:
        with closing(map_in_order(_restore, self._jobs(), self._threads)) as results:
            for result in results:
                if isinstance(result, FrameStart):
                    digests = [xxh3_128() for _ in range(result.files)]
                elif isinstance(result, FrameEnd):
                    if [digest.digest() for digest in digests] != result.digests:
                        message = f"{result.place} is damaged: the content's digest is wrong"
                        raise ArchiveError(message)
                    continue
                else:
                    for file, digest in enumerate(digests):
                        digest.update(result.contents[file])
                    self.content_size += sum(map(len, result.contents))
                yield result
                del result  # so that the next block can have its memory

    def blocks_for(self, outputs: int, *, interleave: bool) -> Generator[list[Bytes], None, None]:
        """Block by block, what each output is to get."""
        files = 1 if interleave else self.first_frame.files
        if outputs != files == 1:
            raise OptionError(f"{self._name}: gives one file, but {outputs} outputs were named")
        if outputs != files:
            raise OptionError(
                f"{self._name}: holds {files} paired files; "
                "decompress each to its own output, or use --interleave"
            )
        return self._interleaved() if interleave else self.separately()

    def separately(self) -> Generator[list[Bytes], None, None]:
        """Block by block, the content of each file."""
        with closing(self._results()) as results:
            for result in results:
                if isinstance(result, Joined):
                    yield result.contents
                elif result.files != self.first_frame.files:
                    raise OptionError(
                        f"{result.place} does not hold as many files as the first, "
                        "so the archive can be restored only with --interleave"
                    )
                del result

    def _interleaved(self) -> Generator[list[Bytes], None, None]:
        """Block by block, the content as one file, with the mates of paired files in turn."""
        from dnazip._core.interleaver import Interleaver

        interleaver = Interleaver()
        with closing(self._results()) as results:
            for result in results:
                if isinstance(result, Joined) and result.entries and result.contents[1:]:
                    yield [interleaver.merge(result.contents, *result.entries)]
                elif isinstance(result, Joined):
                    yield result.contents
                del result
