"""Find where an archive's mates lie, from block heads and small arrays and without any bases."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from dnazip._core.fastx.mate_picker import are_named_as_mates
from dnazip.archive.format.sections import reading
from dnazip.archive.read.fastq_decoding import file_sizes_of
from dnazip.archive.read.mates import (
    MOST_MATES,
    TELLING_TITLES,
    MateChoice,
    Resumption,
    check_titles,
    interleaved_mates,
    lone_record_refusal,
    unpaired_refusal,
)
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.record_index import RecordIndex, read_mates, read_record_index

_ALL = slice(None)


def _file_sizes(directory: Directory, block: int) -> list[int]:
    """Return how many bytes of each file a block of a paired frame holds."""
    location = directory.blocks[block]
    if not location.entry.content_size:
        return [0] * location.frame.files
    stored = directory.block(block, ("file_sizes",))
    with reading(stored.place):
        return file_sizes_of(stored)


def content_starts_of_file(directory: Directory, mate: int) -> list[int]:
    """List where each block starts in one of the paired files, and where that file ends."""
    return [0, *accumulate(_file_sizes(directory, block)[mate - 1] for block in directory.scope)]


def _whole_titles(index: RecordIndex) -> list[bytes]:
    """List a block's titles, but for a last one that may go on in the next block."""
    return index.titles[1 : None if index.lengths[-1] else -1]


class _Interleaved(NamedTuple):
    """One interleaved file, which may go on through several frames."""

    records: range
    mates: int  # in each fragment
    first_titles: list[bytes]


class Boundary(NamedTuple):
    """The start of a block."""

    block: int
    records_before: int  # of the chosen mates
    starts_fragment: bool  # its first chosen record is the first of a fragment


class MateIndex:
    """Tells the mates of the records in a directory's scope, or of those that are one file's `own`.

    It refuses an archive that lacks a chosen mate.
    """

    def __init__(self, directory: Directory, choice: MateChoice, own: slice = _ALL) -> None:
        self._directory, self._choice = directory, choice
        self._own = range(directory.record_starts[-1])[own]
        self._interleaved: dict[int, _Interleaved] = {}  # for each of its blocks that has records
        blocks: list[int] = []
        for block in directory.scope:
            frame = directory.blocks[block].frame
            if choice.skips(frame):
                continue
            if frame.files > 1:
                self._add_interleaved(blocks)
                blocks = []
                if choice.mates:
                    choice.among(frame, directory.name)
            elif choice.mates and directory.blocks[block].entry.records:
                blocks.append(block)
        self._add_interleaved(blocks)
        frames = [directory.blocks[block].frame for block in directory.scope]
        if frames and all(map(choice.skips, frames)):
            raise unpaired_refusal(directory.name, choice.mates)

    def _add_interleaved(self, blocks: list[int]) -> None:
        if not blocks:
            return
        directory, starts = self._directory, self._directory.record_starts
        first = max(starts[blocks[0]], self._own.start)
        records = range(first, min(starts[blocks[-1] + 1], self._own.stop))
        titles = _whole_titles(read_record_index(directory, blocks[0]))
        titles = titles[first - starts[blocks[0]] :][: min(len(records), TELLING_TITLES)]
        count = interleaved_mates(titles, directory.name, self._choice.mates)
        if len(records) % count:
            raise lone_record_refusal(directory.name, self._choice.mates)
        self._interleaved |= dict.fromkeys(blocks, _Interleaved(records, count, titles))

    def mates_in(self, block: int, index: RecordIndex) -> bytes:
        """Return the mate, from 0, of each record that starts in a block, and check the names."""
        if self._choice.skips(self._directory.blocks[block].frame):
            return bytes([MOST_MATES]) * (len(index.titles) - 1)
        if not (file := self._interleaved.get(block)):
            return index.mates
        start, records = self._directory.record_starts[block], len(index.titles) - 1
        phase = (start - file.records.start) % file.mates
        first = max(file.records.start - start, -phase % file.mates)
        titles = _whole_titles(index)[first : file.records.stop - start]
        check_titles(titles, file.mates, self._directory.name, self._choice.mates)
        return (bytes(range(file.mates)) * (records // file.mates + 2))[phase : phase + records]

    def _records_in_files(self, block: int) -> list[int]:
        """Count the records that start in a block of a paired frame, for each file."""
        directory, location = self._directory, self._directory.blocks[block]
        records, files = location.entry.records, location.frame.files
        if not records:
            return [0] * files
        # Files take turns, so their shares are equal unless one is damaged or ends here.
        all_go_on = (
            block + 1 in directory.scope
            and directory.blocks[block + 1].frame is location.frame
            and all(_file_sizes(directory, block + 1))
        )
        if all_go_on and not records % files and "text" not in directory.head(block).payloads:
            return [records // files] * files
        return list(map(read_mates(directory, block).count, range(files)))

    def boundaries(self) -> Iterator[Boundary]:
        """Go through the starts of the blocks, and then the end of the last."""
        directory, before = self._directory, 0
        in_files: dict[int, int] = {}  # records so far in each chosen file of a paired frame
        for block in directory.scope:
            location, start = directory.blocks[block], directory.record_starts[block]
            if not location.number:
                in_files = {}
            mates = self._choice.among(location.frame, directory.name)
            if location.frame.files == len(mates) > 1:
                # With all files chosen the index tells enough, and no earlier block is read.
                in_frame = start - directory.record_starts[block - location.number]
                yield Boundary(block, before, not in_frame % len(mates))
                before += location.entry.records
            elif location.frame.files > 1:
                yield Boundary(block, before, len(set(in_files.values())) <= 1)
                counts = self._records_in_files(block)
                for mate in mates:
                    in_files[mate] = in_files.get(mate, 0) + counts[mate - 1]
                    before += counts[mate - 1]
            elif file := self._interleaved.get(block):
                yield Boundary(block, before, not (start - file.records.start) % file.mates)
                before += self._chosen_of(file, start, start + location.entry.records)
            else:
                yield Boundary(block, before, not self._choice.mates)
                before += location.entry.records * (not self._choice.skips(location.frame))
        yield Boundary(directory.scope.stop, before, True)

    def _chosen_of(self, file: _Interleaved, start: int, stop: int) -> int:
        """Count the chosen records of the fragments that end among these records."""
        first, last = ((each - file.records.start) // file.mates for each in (start, stop))
        return (last - first) * len(self._choice.mates)

    def chosen_before(self, record: int) -> int:
        """Count the chosen records that come before this one of all records."""
        directory = self._directory
        block = min(block_holding(directory.record_starts, record), directory.scope.stop)
        before = next(each for each in self.boundaries() if each.block == block).records_before
        place = record - directory.record_starts[block]
        if not place or self._choice.skips(directory.blocks[block].frame):
            return before
        if file := self._interleaved.get(block):
            return before + self._chosen_of(file, record - place, record)
        if not (mates := self._choice.among(directory.blocks[block].frame, directory.name)):
            return before + place
        earlier = read_mates(directory, block)[:place]
        return before + sum(earlier.count(mate - 1) for mate in mates)

    def resumption_at(self, block: int) -> Resumption | None:
        """Return what a reader that starts at this block has missed, if that matters."""
        directory, location = self._directory, self._directory.blocks[block]
        if file := self._interleaved.get(block):
            is_later = directory.record_starts[block] > file.records.start
            return Resumption(file.first_titles) if is_later else None
        mates, opening = self._choice.among(location.frame, directory.name), block - location.number
        if len(mates) < 2 or location.frame.files == 1:
            return None
        opening = max(opening, directory.scope.start)
        if directory.record_starts[block] == directory.record_starts[opening]:
            return None
        # Only if the names here do not match does it matter whether the very first did.
        titles = self._first_titles(block)
        if all(are_named_as_mates(titles[mates[0] - 1], titles[mate - 1]) for mate in mates):
            return Resumption(titles)
        return Resumption(self._first_titles(opening))

    def _first_titles(self, start: int) -> list[bytes]:
        """Return the first title of each paired file from this block on, or an empty one."""
        directory, frame = self._directory, self._directory.blocks[start].frame
        firsts: dict[int, bytes] = {}
        for block in range(start, directory.scope.stop):
            if len(firsts) == frame.files or directory.blocks[block].frame is not frame:
                break
            if directory.blocks[block].entry.records:
                index = read_record_index(directory, block)
                for file in set(index.mates):
                    firsts.setdefault(file, index.titles[1 + index.mates.index(file)])
        return [firsts.get(file, b"") for file in range(frame.files)]
