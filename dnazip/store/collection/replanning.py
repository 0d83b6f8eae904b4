"""Plan the frames of a collection that exists, without some of its files or to compress it anew."""

import os
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from dnazip.archive.format.file_table import Entry
from dnazip.archive.read.members import Member
from dnazip.archive.write.settings import Settings
from dnazip.records.arrays import BYTES, FASTQ
from dnazip.store.collection.contents import Kind, Packed, PackedUnit, StoredContents
from dnazip.store.collection.inventory import inspect
from dnazip.store.collection.plan import FramePlan, size_of
from dnazip.store.earlier import Earlier


def _as_stored(member: Member) -> Packed:
    numbers = member.size, member.padding, member.records, member.letters, member.mode
    entry = Entry(os.fsencode(member.name), *(each or 0 for each in (*numbers, member.mtime_ns)))
    return Packed(member, entry, member.details, Kind.EMPTY, container=member.container)


def _to_compress(earlier: Earlier, member: Member) -> Packed:
    """Describe a member that is to be compressed again, going by the head of its first block.

    Files that shared a block may do so again.
    """
    file, directory = _as_stored(member), earlier.directory
    if not (blocks := earlier.block_range_of(member)):
        return file
    head = directory.head(blocks.start).fields
    usual = Kind.DNA if head.counts.bases else Kind.PROTEIN
    kind = {FASTQ: Kind.READS, BYTES: Kind.OTHER}.get(head.kind, usual)
    is_shared = head.content_size > len(member.span or ())
    return file._replace(kind=kind, sharing_key=blocks.start if is_shared else None)


def _with_details(
    earlier: Earlier, units: list[PackedUnit], settings: Settings
) -> list[PackedUnit]:
    """Give the files of a collection that has no catalogue their digests and their figures."""
    members = [file.origin for file, *_ in units if isinstance(file.origin, Member)]
    if all(member.details.digest or member.is_folder for member in members):
        return units
    contents = StoredContents(earlier, members, settings.threads)
    return [
        (file._replace(details=inspected.details),) if not member.is_folder else (file,)
        for (file,), member in zip(units, members, strict=True)
        for inspected in [
            inspect(member, file.entry, contents.of(member), settings, file.entry.size)
        ]
    ]


def _units_in(earlier: Earlier, frame: int) -> Iterator[list[Member]]:
    return (earlier.mates_of(each) for each in earlier.members_in(frame) if not each.stream)


def _opens_collection(earlier: Earlier, frame: int) -> bool:
    """Tell whether this is a collection's first frame, which holds all that is not reads."""
    before = earlier.directory.frames[frame - 1]
    return not frame or bool(before.end.catalogue) or not before.start.is_catalogued


def replanned(
    earlier: Earlier,
    frames: range,
    dropped: Container[str],
    settings: Settings,
    *,
    compresses_all: bool = False,
) -> list[FramePlan]:
    """Plan these frames again. One that loses no content is copied, unless `compresses_all`."""
    plans = []
    for frame in frames:
        units = list(_units_in(earlier, frame))
        is_first = _opens_collection(earlier, frame)
        loses = any(each.span and each.name in dropped for unit in units for each in unit)
        left = [[each for each in unit if each.name not in dropped] for unit in units]
        if not (loses or compresses_all):
            kept = [tuple(map(_as_stored, unit)) for unit in left if unit]
            plans.append(FramePlan([], not is_first, frame, True, kept))
            continue
        # Units that lose a mate cannot stay beside those that do not.
        by_streams: dict[Sequence[int], list[PackedUnit]] = defaultdict(list)
        for unit in filter(None, left):
            by_streams[tuple(each.stream for each in unit)].append(
                tuple(_to_compress(earlier, each) for each in unit)
            )
        for alike in by_streams.values() or [[]] * is_first:
            plans.append(FramePlan(_with_details(earlier, alike, settings), not is_first, frame))
    return plans


def settings_for(plan: FramePlan, earlier: Earlier, settings: Settings) -> Settings:
    """Return settings with the reference that a frame had. A new frame gets that of the first."""
    if plan.copies_blocks and not size_of(plan.units):
        return settings._replace(reference=None)
    return settings._replace(reference=earlier.reference_of(plan.earlier_frame or 0))
