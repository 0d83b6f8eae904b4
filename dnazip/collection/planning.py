"""Choose a collection's window, the order of its files, and which of them share a block."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter

from dnazip._core.base.buffer import unfilled_bytearray
from dnazip._core.likeness.ordering import order_by_likeness
from dnazip.archive.format.layout import WINDOW_BITS
from dnazip.archive.memory import available_memory, checked_size
from dnazip.archive.reference import References
from dnazip.archive.write.cutting import cut_files
from dnazip.archive.write.settings import USUAL_WINDOW_BITS, Settings, checked_settings, fitted
from dnazip.archive.write.writer import Unread
from dnazip.coders.levels import MIB, Level
from dnazip.collection.contents import Padded, Progress, changed, open_found, read_whole
from dnazip.collection.inventory import Inspected, Kind
from dnazip.records.blocks import PROTEIN_BLOCK_FACTOR, Block
from dnazip.records.read_blocks import ReadBlock

# Files are not cut to fill a block, so on average it holds about as much as one of `compress`.
_BLOCK_BYTES = 12 * MIB
# A solid group pays again for what all of its genomes share, so it holds thousands of them.
_LEAST_GROUP_BYTES = 16 << 30
_LEAST_GROUP_FILES = 4096
_MEMORY_PER_FILE = 5000  # for its entry, its sketch and its links to its neighbours


def _for_collection(level: Level) -> Level:
    """The titles of one assembly are so alike that a few show how to code them."""
    return level._replace(naming=level.naming._replace(trial_bytes=level.naming.trial_bytes // 8))


def collection_settings(
    level: int,
    threads: int | None,
    reference: References | None,
    window: int | None,
    memory: int | None,
    files: int = 0,
) -> Settings:
    """The widest window for which there is memory. A small collection uses only what it fills."""
    given = checked_size(memory, "memory")
    widths = [window] if window is not None else range(max(WINDOW_BITS), USUAL_WINDOW_BITS - 1, -1)
    usual = checked_settings(level, threads=threads, reference=reference)
    for width in widths:
        settings = checked_settings(level, threads=threads, reference=reference, window=width)
        settings = settings._replace(
            level=_for_collection(settings.level),
            is_collection=True,
            block_bytes=_BLOCK_BYTES,
            group_blocks=min(settings.group_blocks, usual.group_blocks),
            given_memory=given,
            reserved_memory=files * _MEMORY_PER_FILE,
        )
        shared, each = settings.memory
        if shared + 2 * each <= (available_memory() if given is None else given):
            break
    return settings if given is None else fitted(settings, given, strictly=True)


def group_bytes_for(largest_file: int) -> int:
    return max(_LEAST_GROUP_BYTES, _LEAST_GROUP_FILES * largest_file)


def in_order(files: Sequence[Inspected]) -> list[Inspected]:
    """By kind. Genomes lie beside their like, and other files beside those with their suffix."""
    by_kind = sorted(files, key=attrgetter("kind"))
    ordered: list[Inspected] = []
    for kind, group in groupby(by_kind, attrgetter("kind")):
        alike = list(group)
        if kind == Kind.DNA:
            ordered += map(alike.__getitem__, order_by_likeness(file.sketch for file in alike))
        else:
            ordered += sorted(alike, key=lambda file: os.path.splitext(file.entry.name)[1])
    return ordered


def _read_together(files: Sequence[Inspected], progress: Progress) -> Block:
    content, start = unfilled_bytearray(sum(file.padded_size for file in files)), 0
    for file in files:
        end = start + file.entry.size
        read_whole(file.found, memoryview(content)[start:end], progress, unwrap=file.is_unwrapped)
        start += file.padded_size
        content[end:start] = b"\n" * file.entry.padding
    return Block(content, b"", False)


def _cut_alone(
    file: Inspected, settings: Settings, progress: Progress
) -> Iterator[Block | ReadBlock]:
    with open_found(
        file.found, progress, unwrap=file.is_unwrapped, helpers=settings.helpers
    ) as source:
        yield from cut_files([padded := Padded(source)], settings)
    if padded.position != file.padded_size:
        raise changed(file.found)


def blocks_for(
    files: Sequence[Inspected], settings: Settings, progress: Progress
) -> Iterator[Block | ReadBlock | Unread]:
    """A block holds part of one file, or else whole files of one kind."""
    together: list[Inspected] = []
    size = 0
    for file in files:
        if file.kind == Kind.EMPTY:
            continue
        room = settings.block_bytes * (PROTEIN_BLOCK_FACTOR if file.kind == Kind.PROTEIN else 1)
        shares = file.can_share_a_block and file.padded_size <= room
        fits = shares and size + file.padded_size <= room
        if together and not (fits and file.kind == together[0].kind):
            yield Unread(size, partial(_read_together, together, progress))
            together, size = [], 0
        if shares:
            together.append(file)
            size += file.padded_size
        else:
            yield from _cut_alone(file, settings, progress)
    if together:
        yield Unread(size, partial(_read_together, together, progress))
