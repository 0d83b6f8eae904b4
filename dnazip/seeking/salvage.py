"""Restore every block of a damaged archive whose content still passes its checksum."""

import warnings
from collections.abc import Generator, Iterator
from contextlib import nullcontext

from xxhash import xxh3_128

from dnazip._core.window import room_for
from dnazip.archive import layout
from dnazip.archive.decoding import RunDecoder, join
from dnazip.archive.memory import Allowance
from dnazip.archive.reader import Restorer
from dnazip.archive.reference import Reference, bases_for
from dnazip.archive.sections import FrameStart, StoredBlock, block_place, reading
from dnazip.errors import ArchiveError, DnazipWarning
from dnazip.files.positional import Positional
from dnazip.records.join import Joined
from dnazip.seeking.survey import Found, Remains, survey


class Salvager(Restorer):
    """`lost` has ranges of the content. An end of None is unknown, and later offsets then leave
    that part out. An empty range stands for damage that cost nothing."""

    def __init__(self, file: Positional, reference: Reference | None, allowance: Allowance) -> None:
        self._file, self._allowance = file, allowance
        with reading(file.name):
            self._remains = survey(file)
        if not self._remains:
            raise ArchiveError(f"{file.name}: no part of it is a dnazip archive")
        self._position = 0
        super().__init__(file.name, self._frame_start(1, self._remains[0]), 1, reference)
        self.archive_size = file.size

    def _frame_start(self, number: int, remains: Remains) -> FrameStart:
        files = len(remains.end.digests) if remains.end else 1
        names = remains.file_names or [b""] * files * (files in layout.PAIRED_FILES)
        place = f"{self._file.name}: frame {number}"
        return FrameStart(place, remains.window_bits, names, remains.reference)

    def _lose(self, size: int | None, cause: object) -> None:
        warnings.warn(str(cause), DnazipWarning, stacklevel=1)
        start = self._position
        self._position += size or 0
        if self.lost and self.lost[-1][1] == start:
            start = self.lost.pop()[0]
        self.lost.append((start, None if size is None else self._position))

    def _stored(self, place: str, frame: FrameStart, found: Found) -> StoredBlock:
        """Without the checks of its chunks: a sound array may lie in one that is not."""
        size = found.head.body_size
        body = self._file.read(found.body_offset, min(size, self._file.size - found.body_offset))
        self._allowance.admit(frame.window_bits, found.head, place)
        return StoredBlock(
            place, frame, found.head, layout.arrays_in(found.head, body.ljust(size, b"\0"))
        )

    def _blocks(self, frame_number: int, frame: FrameStart, remains: Remains) -> Iterator[Joined]:
        reference = bases_for(frame.reference, self.reference, frame.place)
        index = remains.end.entries if remains.end else []
        decoder = None
        for number in range(max(len(index), max(remains.blocks, default=-1) + 1)):
            found = remains.blocks.get(number)
            entry = layout.index_entry(0, found.head) if found else next(iter(index[number:]), None)
            if not decoder or (entry and entry.opens_run):
                decoder = RunDecoder(frame, reference)
            window_end = decoder.window_end + room_for(entry.bases if entry else 0)
            if not found:
                self._lose(
                    entry and entry.content_size, f"{frame.place}: block {number + 1} is missing"
                )
                decoder.pass_over(window_end)
                continue
            block = self._stored(
                block_place(self.name, frame_number, number, found.offset), frame, found
            )
            placed = None
            try:
                joined = join(block, placed := decoder.place(block, nullcontext()))
            except ArchiveError as error:
                self._lose(block.head.content_size, error)
                if not placed:
                    decoder.pass_over(window_end)
            else:
                self._position += block.head.content_size
                yield joined

    def results(self) -> Generator[FrameStart | Joined, None, None]:
        for number, remains in enumerate(self._remains, start=1):
            frame, before = self._frame_start(number, remains), self.lost[-1:]
            digests = [xxh3_128() for _ in range(frame.files)]
            yield frame
            for joined in self._blocks(number, frame, remains):
                self.count(joined, digests)
                yield joined
            if not remains.end:
                self._lose(None, f"{frame.place} has no end marker, so more may be missing")
            elif (
                self.lost[-1:] == before
                and [each.digest() for each in digests] != remains.end.digests
            ):
                raise ArchiveError(f"{frame.place} is damaged: the content's digest is wrong")
        whole = all(each.has_header for each in self._remains)
        if not self.lost and not (
            whole and sum(each.sound_bytes for each in self._remains) == self._file.size
        ):
            self._lose(0, f"{self.name}: is damaged, but no block that was found is lost")
