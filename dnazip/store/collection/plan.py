"""Sort a collection's files into units, and the units into frames.

The first frame has the folders, the genomes and all else that is not reads. A deep run gets a frame
of its own, with all of its lanes or batches. Small runs of one kind share one, and so share their
tables and their consensus.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from dnazip._core.likeness.ordering import order_by_likeness
from dnazip.files.names import is_index_read
from dnazip.records.read_blocks import LONGEST_SHORT_READ
from dnazip.store.collection.contents import Kind, Packed, PackedUnit

_LANE = re.compile(r"[._-](?:L|lane)\d{1,3}(?=[._-]|$)|_0\d\d(?=\.|$)", re.IGNORECASE)
_BATCH = re.compile(r"[._-]\d+(?=\.[^.]*$|$)")
# Small runs share a frame up to this size, which bounds what is decoded to reach or remove one.
_MOST_POOLED_BYTES = 16 << 30


class FramePlan(NamedTuple):
    units: Sequence[PackedUnit]  # to be compressed, in this order
    of_reads: bool
    earlier_frame: int | None = None  # of the archive that is being rewritten
    copies_blocks: bool = False  # of that frame, as they are
    kept: Sequence[PackedUnit] = ()  # the units in those blocks

    @property
    def streams(self) -> int:
        return max(map(len, (*self.kept[:1], *self.units[:1])), default=1)

    @property
    def rows(self) -> list[Packed]:
        """The files in the order of the frame's table."""
        units = (*self.kept, *self.units)
        return [unit[stream] for stream in range(self.streams) for unit in units]


def size_of(units: Iterable[PackedUnit]) -> int:
    return sum(file.padded_size for unit in units for file in unit)


def in_order(files: Sequence[Packed]) -> list[PackedUnit]:
    """Sort by kind. Genomes lie beside their like, and other files go by their suffixes."""
    by_kind = sorted(files, key=attrgetter("kind"))
    ordered: list[Packed] = []
    for kind, group in groupby(by_kind, attrgetter("kind")):
        alike = list(group)
        if kind == Kind.DNA:
            ordered += map(alike.__getitem__, order_by_likeness(file.sketch for file in alike))
        else:
            ordered += sorted(alike, key=lambda file: os.path.splitext(file.entry.name)[1])
    return [(file,) for file in ordered]


def paired_units(files: Sequence[Packed]) -> list[PackedUnit]:
    """Group the files of reads by their mates."""
    if not (reads := {file.path: file for file in files if file.kind == Kind.READS}):
        return []
    from dnazip.store.mates import find_mates

    return [tuple(map(reads.__getitem__, group)) for group in find_mates(reads)]


def roles_of(unit: PackedUnit) -> tuple[bytes, ...]:
    """Label a unit's mates as R1, R2, I1 and so on. A frame has these in place of names."""
    kinds = [b"I" if is_index_read(file.entry.name) else b"R" for file in unit]
    return tuple(b"%b%d" % (kind, kinds[: n + 1].count(kind)) for n, kind in enumerate(kinds))


def _are_long(unit: PackedUnit) -> bool:
    return (unit[0].details.statistics.n50 or 0) > LONGEST_SHORT_READ


def _sample_of(unit: PackedUnit) -> tuple[object, ...]:
    """Return what the lanes of one sample have in common, or the batches of one barcode."""
    folder, name = os.path.split(os.fsdecode(unit[0].entry.name))
    is_long = _are_long(unit)
    return roles_of(unit), is_long, folder, (_BATCH if is_long else _LANE).sub("", name)


def _pools(units: Iterable[PackedUnit]) -> Iterator[list[PackedUnit]]:
    pool: list[PackedUnit] = []
    size = 0
    for unit in units:
        if pool and size + size_of([unit]) > _MOST_POOLED_BYTES:
            yield pool
            pool, size = [], 0
        pool.append(unit)
        size += size_of([unit])
    yield pool


def frames_of_reads(units: Iterable[PackedUnit], least_deep_bytes: int) -> list[FramePlan]:
    """Plan the frames for units of reads. A sample of `least_deep_bytes` gets its own."""
    samples: dict[object, list[PackedUnit]] = defaultdict(list)
    for unit in units:
        samples[_sample_of(unit)].append(unit)
    frames: list[list[PackedUnit]] = []
    small: dict[object, list[PackedUnit]] = defaultdict(list)
    for sample in samples.values():
        first = sample[0]
        if size_of(sample) >= least_deep_bytes:
            frames.append(sample)
        else:
            small[roles_of(first), _are_long(first), first[0].details.instrument] += sample
    frames += (pool for alike in small.values() for pool in _pools(alike))
    return [FramePlan(frame, of_reads=True) for frame in frames]


def new_frames(files: Sequence[Packed], least_deep_bytes: int) -> list[FramePlan]:
    others = [file for file in files if file.kind != Kind.READS]
    first = FramePlan(in_order(others), of_reads=False)
    return [first, *frames_of_reads(paired_units(files), least_deep_bytes)]
