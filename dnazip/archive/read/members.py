"""The files that an archive holds, whichever way and whenever it was written."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice
from typing import TYPE_CHECKING, NamedTuple

from dnazip.archive.format.catalogue import Catalogue, Details, Statistics
from dnazip.archive.format.layout import Delivery
from dnazip.archive.format.sections import Frame, FrameStart, reading
from dnazip.archive.memory import Allowance
from dnazip.errors import ArchiveError, OptionError
from dnazip.files.names import SUFFIX, paired_names, suffix_after, unwrapped_name, with_suffix

if TYPE_CHECKING:
    from dnazip.archive.format.file_table import Entry
    from dnazip.archive.format.recipes import Container
else:  # a quoted type in a NamedTuple would set up Python's compiler, which slows the start
    Container = object

_ENTRY_BYTES = 1200  # as objects, with their index
_NAME_GROWTH = 14


class Member(NamedTuple):
    """One file, or one folder of a collection. None stands for what the archive does not say.

    A frame holds one stream of content, or one for each mate. A member is a whole stream, of one
    frame or of several in a row; or in a collection, a stretch of one.
    """

    name: str  # as stored, or else made from the archive's
    frames: range
    stream: int = 0
    streams: int = 1
    unit: int = 0  # its place in its stream, which its mates have in theirs
    start: int = 0  # in its stream
    span: range | None = None  # in a collection: its and its mates' part of the frame's content
    size: int | None = None
    padding: int = 0  # 1 if a line end follows it that is not its own
    records: int | None = None
    letters: int | None = None
    mode: int | None = None
    mtime_ns: int | None = None
    is_named: bool = True  # by the archive
    details: Details = Details()
    delivery: Delivery | None = None  # whose `content_md5` is empty unless it was asked for
    container: Container | None = None  # if it has a recipe

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.mode or 0)

    @property
    def is_bam(self) -> bool:
        """Whether it is BAM, whose content is the FASTQ of its reads."""
        return bool(self.container and self.container.is_bam)

    @property
    def is_in_table(self) -> bool:
        return self.span is not None

    @property
    def unit_key(self) -> tuple[int, int]:
        """A key that it shares with its mates, and with no other member."""
        return self.frames.start, self.unit


def entries_of(frame: FrameStart, allowance: Allowance) -> "list[Entry]":
    """Decode a frame's table of files within a limit of memory."""
    assert frame.table
    place, table = f"{frame.place}: the table of files", frame.table
    allowance.admit_size(_ENTRY_BYTES * table.length + _NAME_GROWTH * table.names.size, place)
    with reading(place):
        return table.entries()


def check_content_size(frame: FrameStart, members: Sequence[Member], size: int) -> None:
    if sum((member.size or 0) + member.padding for member in members) != size:
        raise ArchiveError(f"{frame.place} is damaged: its table of files does not fit its blocks")


def _in_table(frame: FrameStart, frames: range, allowance: Allowance) -> Iterator[Member]:
    entries = entries_of(frame, allowance)
    units = len(entries) // frame.files
    streams = [entries[n * units : (n + 1) * units] for n in range(frame.files)]
    starts = [[0, *accumulate(each.size + each.padding for each in stream)] for stream in streams]
    bounds = list(map(sum, zip(*starts, strict=True)))
    for number, stream in enumerate(streams):
        for unit, entry in enumerate(stream):
            span = range(bounds[unit], bounds[unit + 1])
            place = frames, number, frame.files, unit, starts[number][unit], span
            yield Member(os.fsdecode(entry.name), *place, *entry[1:])


def _named(frame: FrameStart, frames: range, archive: str, allowance: Allowance) -> list[Member]:
    if frame.table:
        return list(_in_table(frame, frames, allowance))
    if not frame.file_names:
        return [Member(os.path.basename(archive).removesuffix(SUFFIX), frames, is_named=False)]
    names = map(os.path.basename, paired_names(archive, frame.file_names))
    return [
        Member(name, frames, stream, frame.files, is_named=os.fsencode(name) == stored)
        for stream, (name, stored) in enumerate(zip(names, frame.file_names, strict=True))
    ]


def members_in_opening(
    frame: FrameStart, number: int, archive: str, allowance: Allowance
) -> list[Member]:
    """List the members of the frame with this number, from 0, as far as its opening tells."""
    members = _named(frame, range(number, number + 1), archive, allowance)
    if not frame.containers:
        return members
    from dnazip.archive.format.recipes import read_containers

    allowance.admit_size(_NAME_GROWTH * frame.containers.size, frame.place)
    with reading(f"{frame.place}: the containers"):
        containers = read_containers(frame.containers, len(members))
    # The archive of a.fq.gz may be a.fq.gz.dnz, and its content is a.fq all the same.
    if not (frame.table or frame.file_names) and (container := containers[0]):
        [first] = members
        name = first.name if container.is_bam else unwrapped_name(first.name)
        suffix = (
            os.fsencode(suffix_after(name, first.name)) if name != first.name else container.suffix
        )
        return [first._replace(name=name, container=container._replace(suffix=suffix, steps=()))]
    return [
        member._replace(container=container)
        for member, container in zip(members, containers, strict=True)
    ]


class UniqueNames:
    """Renames the later of two files that joined archives hold under one name, as in a~2.fa."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def _of(self, member: Member) -> Member:
        if member.is_folder:
            return member
        name = member.name
        while name in self._counts:
            self._counts[member.name] += 1
            stem, suffix = os.path.splitext(member.name)
            name = f"{stem}~{self._counts[member.name]}{suffix}"
        self._counts[name] = 1
        return member if name == member.name else member._replace(name=name)

    def of(self, members: Iterable[Member]) -> list[Member]:
        return list(map(self._of, members))


def holds_bam(frame: FrameStart) -> bool:
    """Tell whether a frame without a table is of BAM, to which nothing can be joined."""
    if not frame.containers:
        return False
    from dnazip.archive.format.recipes import read_containers

    with reading(f"{frame.place}: the containers"):
        return any(each and each.is_bam for each in read_containers(frame.containers, frame.files))


def continues(earlier: FrameStart, later: FrameStart) -> bool:
    """Tell whether a frame holds more of the files of the one before, as a shard does."""
    is_alike = earlier.file_names == later.file_names and earlier.containers == later.containers
    return is_alike and not (earlier.table or later.table or holds_bam(later))


def _by_catalogue(frames: Sequence[Frame]) -> Iterator[tuple[range, Catalogue | None]]:
    """Yield each catalogue with its frames' numbers, and None with a frame that has none."""
    for number, (start, end) in enumerate(frames):
        if end.catalogue or not start.is_catalogued:
            count = end.catalogue.frames if end.catalogue else 1
            yield range(number + 1 - count, number + 1), end.catalogue


def block_shares(frames: Sequence[Frame]) -> Iterator[list[list[int]] | None]:
    """Yield for each frame the size of each block's part of each stream, or None if unknown."""
    for numbers, catalogue in _by_catalogue(frames):
        listed = frames[numbers.start : numbers.stop]
        count = sum((start.files - 1) * len(end.entries) for start, end in listed)
        with reading(f"{listed[-1].end.place}: its catalogue"):
            stored = catalogue.shares(count) if catalogue else None
        shares = iter(stored or ())
        for start, end in listed:
            if stored is None and start.files > 1 and end.entries:
                yield None
                continue
            blocks = [list(islice(shares, start.files - 1)) for _ in end.entries]
            for block, entry in zip(blocks, end.entries, strict=True):
                block.append(entry.content_size - sum(block))
                if block[-1] < 0:
                    raise ArchiveError(f"{end.place}: its catalogue is damaged: a share is too big")
            yield blocks


def _with_details(member: Member, details: Details) -> Member:
    delivery = None
    if wrapping := details.wrapping:
        name = os.fsencode(with_suffix(os.path.basename(member.name), os.fsdecode(wrapping.suffix)))
        delivery = Delivery(name if member.is_named else b"", wrapping.size, wrapping.md5, b"")
    return member._replace(details=details, delivery=delivery)


def _with_totals(member: Member, frame: Frame, shares: list[list[int]] | None) -> Member:
    """Add what the end marker says of a member that is a whole stream."""
    end, stream = frame.end, member.stream
    records, letters = member.details.counts or (None, None)
    if member.streams == 1:
        records = sum(entry.records for entry in end.entries)
        letters = sum(entry.letters for entry in end.entries)
    if len(end.digests) != member.streams:
        raise ArchiveError(f"{end.place} is damaged: it has not a digest for each file")
    return member._replace(
        size=None if shares is None else sum(block[stream] for block in shares),
        records=records,
        letters=letters,
        details=member.details._replace(digest=end.digests[stream]),
        delivery=end.deliveries[stream] if end.deliveries else member.delivery,
    )


def members_by_frame(
    frames: Sequence[Frame], archive: str, allowance: Allowance
) -> Iterator[list[Member]]:
    """Yield the members of each frame, without joining those that go on in the next."""
    all_shares = block_shares(frames)
    for numbers, catalogue in _by_catalogue(frames):
        listed = [members_in_opening(frames[n].start, n, archive, allowance) for n in numbers]
        place, count = f"{archive}: the catalogue", sum(map(len, listed))
        if catalogue:
            allowance.admit_size(_ENTRY_BYTES * count + 2 * catalogue.decoded_size, place)
            with reading(place):
                rows = iter(catalogue.rows(count))
            listed = [[_with_details(each, next(rows)) for each in members] for members in listed]
        for number, members in zip(numbers, listed, strict=True):
            frame, shares = frames[number], next(all_shares)
            if frame.start.table:
                check_content_size(frame.start, members, frame.content_size)
                yield members
            else:
                yield [_with_totals(member, frame, shares) for member in members]


def _total(values: Sequence[int | None]) -> int | None:
    return None if None in values else sum(filter(None, values))


def _joined_statistics(parts: Sequence[Member]) -> Statistics:
    """Combine the figures of a file's parts, weighted by their letters. The N50 is lost."""
    filled = [part for part in parts if part.records != 0]
    if len(filled) == 1:
        return filled[0].details.statistics
    columns = list(zip(*(part.details.statistics for part in filled), strict=True))
    weights = [part.letters or 0 for part in filled]
    if not sum(weights) or None in columns[0]:
        return Statistics()
    means = (
        None if None in column else round(sum(map(int.__mul__, column, weights)) / sum(weights))
        for column in columns[3:]
    )
    return Statistics(min(columns[0]), max(columns[1]), None, *means)


def _joined_names(lists: Sequence[bytes]) -> bytes:
    return b",".join(dict.fromkeys(filter(None, b",".join(lists).split(b","))))


def are_shards(frames: Sequence[Frame]) -> bool:
    """Tell whether these are the shards of one file."""
    return all(start.shard and start.shard.total == len(frames) for start, _ in frames)


def _joined(parts: Sequence[Member], frames: Sequence[Frame]) -> Member:
    """Make one member of its parts. Only the last of a file's shards may have the sum of it all."""
    first = parts[0]
    if not parts[1:]:
        return first
    stop = parts[-1].frames.stop
    details = Details(
        first.details.writer,
        statistics=_joined_statistics(parts),
        instrument=_joined_names([part.details.instrument for part in parts]),
        flow_cell=_joined_names([part.details.flow_cell for part in parts]),
    )
    return first._replace(
        frames=range(first.frames.start, stop),
        size=_total([part.size for part in parts]),
        records=_total([part.records for part in parts]),
        letters=_total([part.letters for part in parts]),
        details=details,
        delivery=parts[-1].delivery if are_shards(frames[first.frames.start : stop]) else None,
    )


def members_of(frames: Sequence[Frame], archive: str, allowance: Allowance) -> list[Member]:
    """List all files and folders, in the order in which they are stored."""
    runs: list[list[list[Member]]] = []
    for number, members in enumerate(members_by_frame(frames, archive, allowance)):
        if not (number and continues(frames[number - 1].start, frames[number].start)):
            runs.append([])
        runs[-1].append(members)
    joined = (_joined(parts, frames) for run in runs for parts in zip(*run, strict=True))
    return UniqueNames().of(joined)


def refuse_inexact(members: Iterable[Member], archive: str) -> None:
    """Refuse any file that the archive cannot be sure to give back as it was delivered."""
    for member in members:
        delivery, wrapping = member.delivery, member.details.wrapping
        if member.container or member.is_folder:
            continue
        if delivery and (delivery.content_md5 or member.details.writer):
            is_plain = delivery.md5 == delivery.content_md5 or (
                wrapping and wrapping.size == member.size and not wrapping.suffix
            )
            cause = None if is_plain else "only its content was stored"
        else:
            cause = None if member.details.writer else "an earlier dnazip stored only its content"
        if cause:
            raise OptionError(f"{archive}: cannot give {member.name} as it was delivered: {cause}")
