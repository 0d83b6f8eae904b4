"""The first reading of each file: what it holds, how much, and a sketch of its k-mers."""

import os
import stat
from collections.abc import Container, Iterator, Sequence
from contextlib import closing
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from dnazip._core.likeness.sketches import Sketch
from dnazip.archive.format.file_table import Entry
from dnazip.archive.write.settings import Settings
from dnazip.collection.contents import Padded, Progress, open_found
from dnazip.collection.finding import Found
from dnazip.errors import warn
from dnazip.files.names import unwrapped_name
from dnazip.files.sniffing import holds_sequences
from dnazip.files.streams import Source
from dnazip.files.wrappers import Content
from dnazip.records.arrays import FASTA, Part
from dnazip.records.blocks import Block, cut_blocks
from dnazip.records.figures import Figures, Tally, figures_of_reads, figures_of_split
from dnazip.records.read_blocks import ReadBlock
from dnazip.records.split import split_block
from dnazip.threads.pool import Turn, map_in_order

_LATEST_TIME = (1 << 63) - 1  # in the year 2262
_JOB_FILES = 64
_JOB_BYTES = 4 << 20
_CACHED_BYTES = 1 << 20  # a block that stays in the CPU's cache is split faster


class Kind(IntEnum):
    """In the order in which they are stored."""

    EMPTY = 0
    OTHER = 1
    PROTEIN = 2
    DNA = 3
    READS = 4


class Inspected(NamedTuple):
    found: Found
    entry: Entry
    kind: Kind
    is_unwrapped: bool = False
    can_share_a_block: bool = False  # since its neighbours cannot change how it is split
    sketch: bytes = b""
    fault: str | None = None
    figures: Figures = Figures()

    @property
    def padded_size(self) -> int:
        return self.entry.size + self.entry.padding


class _Tally:
    def __init__(self) -> None:
        self.records = self.letters = self.bases = self._lines = 0
        self.has_reads, self.is_tidy = False, True
        self.sketch, self.audit = Sketch(), Tally()
        self.fault: str | None = None

    def _note(self, part: Part) -> None:
        if part.fault and not self.fault:
            self.fault = f"line {self._lines + part.fault.line}: {part.fault.cause}"
        self._lines += part.line_ends

    def add(self, block: Block | ReadBlock) -> None:
        if isinstance(block, ReadBlock):
            self.has_reads = True
            self.records += block.reads.records
            self.letters += len(block.reads.letters)
            self.audit.add(figures_of_reads(block)[0])
            self._note(block.parts[0])
            return
        split = split_block(block, fasta_in_doubt=True)
        self.audit.add(figures_of_split(split))
        self.is_tidy &= split.kind == FASTA and (block.in_record or block.content[:1] == b">")
        self.records += split.counts.records
        self.letters += split.counts.letters
        self.bases += split.counts.bases
        self.sketch.add(split.bases, split.counts.bases)
        self._note(split.part)

    @property
    def kind(self) -> Kind:
        if self.has_reads:
            return Kind.READS
        if not (self.records or self.letters):
            return Kind.OTHER
        return Kind.DNA if self.bases else Kind.PROTEIN


def _entry(found: Found, name: str, *numbers: int) -> Entry:
    size, padding, records, letters = numbers or (0, 0, 0, 0)
    mode = found.status.st_mode & (0o777 | stat.S_IFDIR * found.is_folder)
    time = max(min(found.status.st_mtime_ns, _LATEST_TIME), -_LATEST_TIME)
    return Entry(os.fsencode(name), size, padding, records, letters, mode, time)


def _inspected(found: Found, content: Source, block_bytes: int) -> Inspected:
    tally, padded = _Tally(), Padded(content)
    is_unwrapped = isinstance(content, Content)
    if not is_unwrapped:  # room for a whole block would take longer to clear than to use
        block_bytes = min(block_bytes, found.status.st_size + 2)
    for block in cut_blocks(padded.read_after, block_bytes):
        tally.add(block)
    name = unwrapped_name(found.name) if is_unwrapped else found.name
    entry = _entry(found, name, content.position, padded.padding, tally.records, tally.letters)
    kind = tally.kind if content.position else Kind.EMPTY
    shares = kind == Kind.OTHER or (tally.is_tidy and not (tally.fault or tally.has_reads))
    sketch = bytes(tally.sketch) if kind == Kind.DNA else b""
    figures = tally.audit.figures()
    return Inspected(found, entry, kind, is_unwrapped, shares, sketch, tally.fault, figures)


def _inspect(found: Found, block_bytes: int, progress: Progress, *, unwrap: bool) -> Inspected:
    if found.is_folder:
        return Inspected(found, _entry(found, found.name), Kind.EMPTY)
    if unwrap:
        with open_found(found, progress, unwrap=True) as content:
            assert isinstance(content, Content)
            content.at_end()
            if content.wrappers and not content.other_format:
                return _inspected(found, content, block_bytes)
        if progress:
            progress(found.status.st_size - (content.file_size or 0))
            progress = None
    with open_found(found, progress, unwrap=False) as content:
        return _inspected(found, content, block_bytes)


def _may_unwrap(files: Sequence[Found]) -> Container[str]:
    """The names that can lose their wrapper's suffix without becoming another file's."""
    taken, names = {found.name for found in files}, set()
    for found in files:
        if found.is_folder or (name := unwrapped_name(found.name)) == found.name:
            continue
        if not holds_sequences(found.path, if_damaged=False):
            continue
        if name in taken:
            warn(f"{found.path}: is stored with its wrapper, since there is also a {name}")
        else:
            taken.add(name)
            names.add(found.name)
    return names


def _jobs(files: Sequence[Found]) -> Iterator[list[Found]]:
    job: list[Found] = []
    size = 0
    for found in files:
        job.append(found)
        size += found.status.st_size
        if size >= _JOB_BYTES or len(job) == _JOB_FILES:
            yield job
            job, size = [], 0
    yield job


def _warn_of_faults(files: Sequence[Inspected]) -> None:
    if faulty := [file for file in files if file.fault]:
        others = f", nor are {len(faulty) - 1:,} more files" if faulty[1:] else ""
        warn(
            f"{faulty[0].found.path}: is not valid FASTA or FASTQ ({faulty[0].fault}){others}; "
            "all is stored exactly all the same"
        )


def take_inventory(
    files: Sequence[Found], settings: Settings, progress: Progress
) -> list[Inspected]:
    wrapped = _may_unwrap(files)
    block_bytes = min(settings.block_bytes, _CACHED_BYTES)
    inspect = partial(_inspect, block_bytes=block_bytes, progress=progress)

    def inspect_all(job: list[Found], _: Turn) -> list[Inspected]:
        return [inspect(found, unwrap=found.name in wrapped) for found in job]

    with closing(map_in_order(inspect_all, _jobs(files), settings.threads)) as results:
        inspected = [file for result in results for file in result]
    _warn_of_faults(inspected)
    return inspected
