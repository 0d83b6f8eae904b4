"""Restore blocks from the middle of an archive, after placing the earlier bases that they need."""

from collections.abc import Container, Generator, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from typing import NamedTuple

from dnazip._core.sequence.window import Span
from dnazip.archive.format.sections import StoredBlock, reading
from dnazip.archive.read.decoding import (
    PLACING_ARRAYS,
    FrameDecoder,
    GroupDecoder,
    Placed,
    SolidGroups,
    join,
)
from dnazip.coders.bases import DnaPages
from dnazip.coders.ids import DNA, MIXED_BASES, PLACEMENTS, UNSHARED_PLACEMENTS
from dnazip.records.arrays import CONTIGS, FASTQ
from dnazip.records.join import Joined
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import Directory, block_holding
from dnazip.threads.pool import ANY_TIME, Turn, map_in_order

_EXPECTED_EARLY_BYTES = 24 << 20
_WINDOW_ARRAYS = ("bases", "lengths")
_REPLAYED_ARRAYS = (*_WINDOW_ARRAYS, "placements", "barcodes")


class Step(NamedTuple):
    block: StoredBlock
    wanted: bool  # or else only its bases are


def dna_pages(directory: Directory, number: int) -> DnaPages | None:
    """Open a block's bases for reading by the page. Return None unless they have the DNA coder."""
    head = directory.head(number)
    payload = head.payloads.get("bases")
    if not payload or payload.coder != DNA:
        return None
    with reading(directory.blocks[number].place):
        read = partial(directory.read, number, payload)
        return DnaPages(read, payload.end - payload.start, head.fields.counts.bases)


def _has_own_consensus(directory: Directory, number: int) -> bool:
    """Tell whether later blocks need nothing of its placements, but only its new bases."""
    payload = directory.head(number).payloads.get("placements")
    return bool(payload and payload.coder in UNSHARED_PLACEMENTS)


def _earliest_used_by(directory: Directory, number: int) -> int:
    block, starts = directory.blocks[number], directory.window_starts
    if any(
        each.coder in (PLACEMENTS, MIXED_BASES) for each in directory.head(number).payloads.values()
    ):
        return block.group_start
    if not (pages := dna_pages(directory, number)):
        return number
    with reading(block.place):
        source = directory.origins[number] + pages.whole_script().earliest_source()
    return min(max(block_holding(starts, source), block.group_start), number)


def _first_needed(directory: Directory, first: int, stop: int) -> int:
    """Return the earliest block whose bases the blocks from `first` to `stop` need."""
    block, starts = directory.blocks[first], directory.window_starts
    out_of_reach = block_holding(starts, starts[first] + block.window_size) + 1
    needed = first
    for number in range(first, stop):
        if needed == block.group_start or directory.blocks[number].group_start != block.group_start:
            break
        # The consensus remembers more than the window.
        if number < out_of_reach or "placements" in directory.head(number).payloads:
            needed = min(needed, _earliest_used_by(directory, number))
    while block.group_start < needed < first:
        first -= 1
        needed = min(needed, _earliest_used_by(directory, first))
    return needed


def steps_to(
    directory: Directory, first: int, stop: int, only: Container[int] | None = None
) -> Iterator[Step]:
    """Yield the blocks from `first` to `stop`, after the earlier ones whose bases they need.

    With `only`, the others in that range give just their bases too.
    """
    if first >= stop:
        return
    is_dense = only is None or all(number in only for number in range(first, stop))
    blocks = directory.blocks
    # Looking through a longer range would fetch it twice.
    if is_dense and blocks[stop - 1].offset - blocks[first].offset < _EXPECTED_EARLY_BYTES:
        directory.expect(range(first, stop))
    needed = _first_needed(directory, first, stop)
    contigs = directory.contigs_before(needed)
    # Of reads, earlier blocks give only their bases, which are a small part of them.
    has_reads = directory.head(first).fields.kind in (FASTQ, CONTIGS)
    directory.expect(range(first, stop * is_dense) if has_reads else range(needed, stop))
    for number in chain(contigs, range(needed, stop)):
        wanted = number >= first and directory.head(number).fields.kind != CONTIGS
        wanted &= only is None or number in only
        passed_on = _WINDOW_ARRAYS if _has_own_consensus(directory, number) else PLACING_ARRAYS
        yield Step(directory.block(number, None if wanted else passed_on), wanted)


def _take_step(job: tuple[GroupDecoder, Step], turn: Turn) -> Joined | None:
    decoder, (block, wanted) = job
    if not wanted and "alignments" in block.arrays:
        return None  # no later block needs anything of it
    placed = decoder.place(block, turn)
    return join(block, placed) if wanted else None


def restore_steps(
    steps: Iterable[Step], threads: int, groups: SolidGroups
) -> Generator[Joined, None, None]:
    jobs = ((groups.decoder_for(step.block), step) for step in steps)
    with closing(map_in_order(_take_step, jobs, threads, groups.blocks_at_once)) as results:
        yield from filter(None, results)


class _Replay(NamedTuple):
    groups: SolidGroups
    next_block: int


def _detached(placed: Placed) -> Placed:
    """Copy a block's bases out of the window, whose memory they would otherwise keep in use."""
    added = Span.over(placed.added.packed(), placed.added.count)
    return placed._replace(
        added=added, bases=added if placed.bases is placed.added else placed.bases
    )


class Blocks:
    """Whole blocks in any order, for those that cannot be read by the page."""

    def __init__(self, directory: Directory, cache: Cache) -> None:
        self._directory, self._cache = directory, cache
        self._idle: list[_Replay] = []  # taken out while in use, so threads need no lock
        self._frame: FrameDecoder | None = None

    def _resumed(self, number: int) -> _Replay | None:
        """Take the latest replay, if it is in this block's group and has not passed the block."""
        with suppress(IndexError):
            replay = self._idle.pop()
            if self._directory.blocks[number].group_start < replay.next_block <= number:
                return replay
        return None

    def _frame_of(self, number: int) -> FrameDecoder:
        """Return the decoder of a block's frame, with its contigs decoded.

        Only the latest is kept, since contigs may be large.
        """
        directory, frame = self._directory, self._frame
        if not frame or frame.start is not directory.blocks[number].frame:
            frame = FrameDecoder(directory.blocks[number].frame, directory.reference)
            for each in directory.contigs_before(number):
                GroupDecoder(frame).place(directory.block(each, PLACING_ARRAYS), ANY_TIME)
            self._frame = frame
        return frame

    def _place(self, number: int) -> Placed:
        if "alignments" in self._directory.head(number).payloads:
            block = self._directory.block(number, PLACING_ARRAYS)
            return GroupDecoder(self._frame_of(number)).place(block, ANY_TIME)
        needed = _first_needed(self._directory, number, number + 1)
        # Only a replay from the start of its solid group has all that any later block may need.
        lasting = needed == self._directory.blocks[number].group_start
        heads = map(self._directory.head, range(needed, number + 1))
        frame = (
            self._frame_of(number) if any("barcodes" in each.payloads for each in heads) else None
        )
        resumed = self._resumed(number) if lasting else None
        groups, first = resumed or _Replay(
            SolidGroups(self._directory.reference, frame=frame), needed
        )
        for each in range(first, number + 1):
            is_apart = "alignments" in self._directory.head(each).payloads
            is_skimmed = each < number and _has_own_consensus(self._directory, each)
            arrays = _WINDOW_ARRAYS if is_skimmed else _REPLAYED_ARRAYS
            block = self._directory.block(each, () if is_apart else arrays)
            decoder = groups.decoder_for(block)
            if is_apart:
                continue
            placed = _detached(decoder.place(block, ANY_TIME))
            if each < number and not is_skimmed:
                self._cache.put(self._place, (each,), placed)
        if lasting:
            self._idle[:] = [_Replay(groups, number + 1)]
        return placed

    def placed(self, number: int) -> Placed:
        return self._cache.get(self._place, number)

    def _join(self, number: int) -> Joined:
        return join(self._directory.block(number), self.placed(number))

    def joined(self, number: int) -> Joined:
        return self._cache.get(self._join, number)
