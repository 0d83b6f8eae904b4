"""Restore every block of a damaged archive whose content still passes its checksum."""

from collections.abc import Generator, Iterator
from itertools import pairwise

from dnazip._core.sequence.window import room_for
from dnazip.archive.format import layout
from dnazip.archive.format.parity import repair
from dnazip.archive.format.sections import (
    FrameStart,
    StoredBlock,
    block_place,
    reading,
    stored_fault,
)
from dnazip.archive.format.shard_order import fault_between, is_named_as_shard
from dnazip.archive.memory import Allowance, OverLimitError
from dnazip.archive.read.decoding import FrameDecoder, GroupDecoder, join
from dnazip.archive.read.reader import ArchiveReader, Digests, Restorer
from dnazip.archive.reference import Reference
from dnazip.coders.ids import ABSENT
from dnazip.errors import ArchiveError, warn
from dnazip.files.positional import Positional
from dnazip.records.arrays import CONTIGS
from dnazip.records.join import Joined
from dnazip.seeking.survey import FoundBlock, FoundFrame, survey
from dnazip.threads.pool import ANY_TIME


def _fault_of(file: Positional) -> str | None:
    return str(fault) if (fault := stored_fault(file.stream_from(0))) else None


def _mended_if_damaged(file: Positional) -> tuple[str | None, Positional]:
    """Return what is wrong with the stored bytes, and a view of them as parity can mend them."""
    if not (fault := _fault_of(file)):
        return None, file
    from dnazip.parity.mending import mend

    with reading(file.name):
        return fault, mend(file).file


class Salvager(Restorer):
    """Restores the blocks of a damaged archive that are still sound.

    `lost` has ranges of the content. An end of None is unknown, and later offsets then leave that
    part out. An empty range stands for damage that cost nothing.
    """

    has_recipes = False  # recipes are of no use once anything is lost

    def __init__(
        self,
        file: Positional,
        reference: Reference | None,
        allowance: Allowance,
        fault: str | None = None,
    ) -> None:
        """Survey the file. `fault` is what was wrong with it before it was mended."""
        self._fault = fault
        self._file, self.reference = file, reference
        self.allowance = allowance
        with reading(file.name):
            self._remains = survey(file)
        if not self._remains:
            raise ArchiveError(f"{file.name}: no part of it is a dnazip archive")
        self._losses, self.has_containers = 0, any(each.containers for each in self._remains)
        super().__init__(file.name, self._frame_start(1, self._remains[0]), 1, reference)
        self.archive_size = file.size

    def _possible_names(self, remains: FoundFrame) -> list[list[bytes]]:
        if remains.file_names or (remains.flags is not None and not remains.flags & layout.PAIRED):
            return [remains.file_names]
        counts = [len(remains.end.digests)] if remains.end else [1, *layout.PAIRED_FILES]
        return [[b""] * count * (count in layout.PAIRED_FILES) for count in counts]

    def _possible_marks(self, remains: FoundFrame) -> list[layout.ReferenceMark | None]:
        is_lost = remains.flags is None or remains.flags & layout.REFERENCED
        if remains.reference or not (is_lost and self.reference):
            return [remains.reference]
        return [*(loaded.mark for loaded in self.reference), None]

    def _restores(self, frame: FrameStart, found: FoundBlock) -> bool:
        decoder = GroupDecoder(FrameDecoder(frame, self.reference, self.allowance), self.allowance)
        block = self._stored(frame.place, frame, found)
        try:
            join(block, decoder.place(block, ANY_TIME))
        except OverLimitError:
            raise
        except ArchiveError:
            return False
        return True

    def _frame_start(self, number: int, remains: FoundFrame) -> FrameStart:
        """Return a frame's start. What is lost of it is guessed, and tested on a block's check."""
        place = f"{self._file.name}: frame {number}"
        guesses = [
            FrameStart(
                place,
                remains.window_bits,
                names,
                mark,
                None,
                remains.table,
                containers=remains.containers,
            )
            for names in self._possible_names(remains)
            for mark in self._possible_marks(remains)
        ]
        trials = [
            found
            for found in remains.blocks.values()
            if found.head.opens_group and found.head.content_size and guesses[1:]
        ]
        right = (guess for found in trials for guess in guesses if self._restores(guess, found))
        return next(right, guesses[0])

    def _lose(self, size: int | None, cause: object) -> None:
        warn(str(cause))
        start = self.position
        self.unknown_losses += size is None
        self.skipped_size += size or 0
        self._losses += 1
        if self.lost and self.lost[-1] == (start, None) == (self.position, None):
            return
        if self.lost and self.lost[-1][1] == start:
            start = self.lost.pop()[0]
        self.lost.append((start, None if size is None else self.position))

    def _body(self, found: FoundBlock) -> bytes:
        """Read a block's body without checking it, since a damaged chunk may hold a sound array."""
        size = found.head.body_size
        body = self._file.read(found.body_offset, min(size, self._file.size - found.body_offset))
        return body.ljust(size, b"\0")

    def _stored(
        self, place: str, frame: FrameStart, found: FoundBlock, mended: bytearray | None = None
    ) -> StoredBlock:
        self.allowance.admit(frame.window_bits, found.head, place)
        body = bytes(mended) if mended else self._body(found)
        return StoredBlock(place, frame, found.head, layout.arrays_in(found.head, body))

    def _mended_contigs(self, remains: FoundFrame) -> dict[int, bytearray]:
        """Return the bodies of the blocks of contigs by number, mended by the parity in the last.

        The result is empty if none was damaged.
        """
        blocks = {n: found for n, found in remains.blocks.items() if found.head.kind == CONTIGS}
        if all(
            layout.chunk_checks(self._body(each)) == each.head.chunk_checks
            for each in blocks.values()
        ):
            return {}
        last = blocks.pop(max(blocks))
        stored = layout.arrays_in(last.head, self._body(last)).get("parity", ABSENT).payload
        bodies = {number: bytearray(self._body(found)) for number, found in blocks.items()}
        repair(
            list(bodies.values()), [found.head.chunk_checks for found in blocks.values()], stored
        )
        return bodies

    def _blocks(
        self, frame_number: int, frame: FrameStart, remains: FoundFrame
    ) -> Iterator[Joined]:
        shared = FrameDecoder(frame, self.reference, self.allowance, salvages=True)
        index = remains.end.entries if remains.end else []
        decoder, mended = None, self._mended_contigs(remains)
        for number in range(max(len(index), max(remains.blocks, default=-1) + 1)):
            found = remains.blocks.get(number)
            entry = found.entry if found else next(iter(index[number:]), None)
            if not decoder or (entry and entry.opens_group):
                decoder = GroupDecoder(shared, self.allowance)
            window_end = decoder.window_end + room_for(entry.bases if entry else 0)
            if not found:
                self._lose(
                    entry and entry.content_size, f"{frame.place}: block {number + 1} is missing"
                )
                decoder.pass_over(window_end)
                continue
            place = block_place(self.name, frame_number, number, found.offset)
            block = self._stored(place, frame, found, mended.pop(number, None))
            placed = None
            try:
                joined = join(block, placed := decoder.place(block, ANY_TIME))
            except OverLimitError:
                raise
            except ArchiveError as error:
                self._lose(block.head.content_size, error)
                if not placed:
                    decoder.pass_over(window_end)
            else:
                yield joined

    def _lose_between(self, earlier: FoundFrame | None, later: FoundFrame | None) -> None:
        """Record what is lost between two frames: stray bytes, a catalogue, or a shard."""
        stop, start = earlier.stop if earlier else 0, later.start if later else self._file.size
        if start > stop and (not earlier or earlier.end):
            self._lose(None, f"{self.name}: bytes {stop} to {start - 1} are part of no frame")
        elif not later and earlier and earlier.lacks_catalogue:
            self._lose(None if earlier.table else 0, f"{self.name}: the catalogue is missing")
        # Where a frame has lost its opening, nothing says which shard it is.
        is_known = all(
            not each or each.shard or (each.flags is not None and not each.flags & layout.SHARDED)
            for each in (earlier, later)
        )
        fault = fault_between(earlier.shard if earlier else None, later.shard if later else None)
        lone = None if self._remains[1:] else self._remains[0].shard
        if fault and is_known and not (lone and is_named_as_shard(self.name, lone)):
            self._lose(None, f"{self.name}: {fault}")

    def _frame(self, number: int, remains: FoundFrame) -> Iterator[FrameStart | Joined]:
        frame = self._frame_start(number, remains) if number > 1 else self.first_frame
        # Only its header, which may be lost, says which kind of digest it has, so take both.
        digests, other = (Digests(frame.files, of_checks=each) for each in (False, True))
        losses = self._losses
        yield frame
        for joined in self._blocks(number, frame, remains):
            self.count(joined, digests)
            other.add(joined)
            yield joined
        if not remains.end:
            self._lose(None, f"{frame.place} has no end marker, so more may be missing")
        elif self._losses == losses and remains.end.digests not in (
            digests.values(),
            other.values(),
        ):
            self._lose(None, f"{frame.place}: every block is sound, but the digest is wrong")

    def results(self, *, with_recipes: bool = False) -> Generator[FrameStart | Joined, None, None]:
        for number, (earlier, remains) in enumerate(pairwise([None, *self._remains, None]), 1):
            self._lose_between(earlier, remains)
            yield from self._frame(number, remains) if remains else ()
        sound_bytes = sum(each.sound_bytes for each in self._remains if each.flags is not None)
        if not self.lost and sound_bytes != self._file.size:
            self._lose(0, f"{self.name}: is damaged, but no block that was found is lost")
        elif self._fault and not self.lost:
            self._lose(0, f"{self._fault}; with its parity, nothing is lost")


def salvager_of(
    file: Positional, threads: int, reference: Reference | None, allowance: Allowance
) -> Restorer:
    """Return a reader of a damaged archive, after mending what its parity can.

    If that mends everything, the files can still be restored as they were delivered.
    """
    fault, mended = _mended_if_damaged(file)
    salvager = Salvager(mended, reference, allowance, fault)
    if not salvager.has_containers or _fault_of(mended):
        return salvager
    reader = ArchiveReader(
        mended.stream_from(0), threads, reference, allowance, reopen_at=mended.stream_from
    )
    if fault:
        warn(f"{fault}; with its parity, nothing is lost")
        reader.lost.append((0, 0))
    return reader
