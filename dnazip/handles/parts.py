"""Take what a handle reads file by file, since each file of a collection is parsed by itself."""

import io
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from dnazip.archive.format.layout import Shard
from dnazip.archive.memory import Allowance
from dnazip.archive.read.mates import MateChoice, unpaired_refusal
from dnazip.archive.read.members import Member
from dnazip.handles.members import MemberReader, PassingReader
from dnazip.handles.reading import BlockReader, ContentReader, as_unreadable
from dnazip.seeking.archive import Archive
from dnazip.seeking.choosing import Chosen
from dnazip.seeking.mate_index import MateIndex
from dnazip.seeking.selection import ALL_RECORDS, records_of_unit
from dnazip.seeking.shares import records_of_shard


class Part(NamedTuple):
    """One file, or some mates in turn. It must be read before the next is asked for."""

    handle: io.BufferedReader
    file: str | None  # its name in the archive, or that of the first mate
    mates: int  # in each fragment


def _units(archive: Archive, choice: MateChoice) -> Iterator[tuple[Chosen, int]]:
    """Yield what is chosen of each unit of a collection, with its number of records."""
    for first in archive.files:
        if first.stream or (first.streams == 1 and choice.mates):
            continue
        unit, mates = archive.mates_of(first), choice.among(archive.frame_of(first), archive.name)
        files = [unit[mate - 1] for mate in mates] or unit
        yield Chosen(files[0], mates), sum(file.records or 0 for file in files)


def _shares(
    archive: Archive, choice: MateChoice, shard: Shard | None
) -> Iterator[tuple[Chosen, range]]:
    """Yield the units that have wanted records, and which of their own records those are."""
    if choice.mates and all(file.streams == 1 for file in archive.files):
        raise unpaired_refusal(archive.name, choice.mates)
    directory, before, wanted = archive.directory, 0, ALL_RECORDS
    if shard:
        wanted = records_of_shard(directory, shard, MateIndex(directory, choice))
        wanted = range(wanted.start, sys.maxsize) if shard.number == shard.total else wanted
    for chosen, count in _units(archive, choice):
        start, stop = max(wanted.start - before, 0), wanted.stop - before
        if start < min(stop, count):
            yield chosen, range(start, stop if stop < count else sys.maxsize)
        before += count


def _parts_by_seeking(
    archive: Archive, choice: MateChoice, shard: Shard | None, threads: int
) -> Generator[Part, None, None]:
    def part(member: Member, reader: PassingReader, mates: int = 1) -> Part:
        return Part(io.BufferedReader(reader), member.name, mates)

    def is_whole_file(share: tuple[Chosen, range]) -> bool:
        return share[0].is_whole_file and share[1] == ALL_RECORDS

    allowance = Allowance(None)
    for are_whole, shares in groupby(_shares(archive, choice, shard), is_whole_file):
        if are_whole:  # so that a block of many files is decoded once
            files = [chosen.member for chosen, _ in shares]
            with closing(archive.pieces_of(files, threads, allowance)) as pieces:
                for member, own in groupby(pieces, attrgetter("member")):
                    content = (piece.data or b"" for piece in own)
                    yield part(member, PassingReader(f"{archive.name}: {member.name}", content))
            continue
        for chosen, wanted in shares:
            with closing(records_of_unit(archive, chosen, wanted, threads, allowance)) as records:
                reader = PassingReader(f"{archive.name}: {chosen.member.name}", records)
                yield part(chosen.member, reader, len(chosen.mates) or 1)


def parts_of(
    handle: io.BufferedReader,
    is_wanted: Callable[[Member], bool] = lambda member: member.records != 0,
) -> Generator[Part, None, None]:
    """Yield the files of a collection that have records, or else the handle as it is.

    `is_wanted` may add other files, unless a share or mates in turn are read.
    """
    raw: object = handle.raw
    assert isinstance(raw, BlockReader)
    raw.gives_reads = True
    with handle, as_unreadable():
        if isinstance(raw, MemberReader):
            yield Part(handle, raw.name, raw.mates)
            return
        assert isinstance(raw, ContentReader)
        choice = raw.choice
        if (raw.shard or choice.interleave or choice.mates[1:]) and (archive := raw.collection()):
            yield from _parts_by_seeking(archive, choice, raw.shard, raw.threads)
        elif files := raw.files():
            with closing(files):
                for member, pieces in files:
                    if is_wanted(member):
                        reader = PassingReader(f"{handle.name}: {member.name}", pieces)
                        yield Part(io.BufferedReader(reader), member.name, 1)
        else:
            yield Part(handle, None, raw.mates_in_turn())
