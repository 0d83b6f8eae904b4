"""Restore an archive's content."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import TypeAlias

from xxhash import xxh3_128

from dnazip.archive.decoding import RunDecoder, Runs, join
from dnazip.archive.pool import Turn, map_in_order
from dnazip.archive.reference import Reference, bases_for
from dnazip.archive.sections import FrameEnd, FrameStart, StoredBlock, walk
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, OptionError
from dnazip.files.streams import Source
from dnazip.records.join import Joined, as_one_file

_Job: TypeAlias = FrameStart | tuple[RunDecoder, StoredBlock] | FrameEnd


def _restore(job: _Job, turn: Turn) -> FrameStart | Joined | FrameEnd:
    if isinstance(job, FrameStart | FrameEnd):
        return job
    decoder, block = job
    return join(block, decoder.place(block, turn))


def refuse_paired(frame: FrameStart, name: str) -> None:
    if frame.files > 1:
        raise OptionError(
            f"{name}: holds {frame.files} paired files; "
            "decompress each to its own output, or use --interleave"
        )


class ArchiveReader:
    """Each block has passed its checksum before any of it is given out."""

    def __init__(self, source: Source, threads: int, reference: Reference | None = None) -> None:
        self._name, self.threads, self.reference = source.name, threads, reference
        self._sections = walk(source)
        first = next(self._sections)
        assert isinstance(first, FrameStart)
        bases_for(first.reference, reference, source.name)  # so that nothing is written in vain
        self.first_frame = first
        self.content_size = 0

    def _jobs(self) -> Iterator[_Job]:
        runs = Runs(self.reference)
        for section in chain([self.first_frame], self._sections):
            yield (
                (runs.decoder_for(section), section)
                if isinstance(section, StoredBlock)
                else section
            )

    def _results(self) -> Generator[FrameStart | Joined, None, None]:
        with closing(map_in_order(_restore, self._jobs(), self.threads)) as results:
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
            refuse_paired(self.first_frame, self._name)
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
                if isinstance(result, Joined):
                    yield [as_one_file(result, interleaver)[0]]
                del result
