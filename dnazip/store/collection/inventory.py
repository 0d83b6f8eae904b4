"""The first reading of each file: what it holds, how much, its sums, and a sketch of its k-mers."""

import os
import stat
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from xxhash import xxh3_128

from dnazip._core.likeness.sketches import Sketch
from dnazip.archive.format.catalogue import Details, Wrapping
from dnazip.archive.format.file_table import Entry
from dnazip.archive.format.recipes import Container
from dnazip.archive.read.members import Member
from dnazip.archive.write.describing import details_of
from dnazip.archive.write.settings import Settings
from dnazip.binary import Bytes
from dnazip.containers.opening import Opened, is_unaligned_bam
from dnazip.errors import warn
from dnazip.files.checksums import Checksummed, checked_against
from dnazip.files.decompressing import read_head
from dnazip.files.names import BAM_SUFFIXES, is_archive_name, suffix_after, unwrapped_name
from dnazip.files.rights import rights_of
from dnazip.files.scan import Found
from dnazip.files.sniffing import holds_sequences
from dnazip.files.streams import Progress, Source, read_chunks
from dnazip.files.wrappers import Content, Helpers
from dnazip.records.arrays import FASTA, Part
from dnazip.records.blocks import Block, cut_blocks
from dnazip.records.figures import Tally, figures_of_reads, figures_of_split
from dnazip.records.read_blocks import ReadBlock
from dnazip.records.split import split_block
from dnazip.store.collection.contents import Kind, Packed, Padded, open_found
from dnazip.store.exactness import container_for, kind_to_open, refuse_lost_wrappers
from dnazip.store.handling import Handling
from dnazip.threads.pool import Turn, map_in_order

_LATEST_TIME = (1 << 63) - 1  # in the year 2262
_JOB_FILES = 64
_MOST_RECIPE_IN_OPENING = 1 << 14
_JOB_BYTES = 4 << 20
_CACHED_BYTES = 1 << 20  # a block that stays in the CPU's cache is split faster


class _Survey:
    """Adds up the blocks of one file."""

    def __init__(self) -> None:
        self.records = self.letters = self.bases = self._lines = 0
        self.has_reads = self.has_lines = False
        self.is_tidy = True
        self.sketch, self.tally = Sketch(), Tally()
        self.fault: str | None = None

    def _note(self, part: Part) -> None:
        if part.fault and not self.fault:
            self.fault = f"line {self._lines + part.fault.line}: {part.fault.cause}"
        self._lines += part.line_ends

    def add(self, block: Block | ReadBlock) -> None:
        if isinstance(block, ReadBlock):
            self.is_tidy &= self.has_reads or block.contents[0][:1] == b"@"
            self.has_reads = True
            self.records += block.reads.records
            self.letters += len(block.reads.letters)
            self.tally.add(figures_of_reads(block)[0])
            self._note(block.parts[0])
            return
        split = split_block(block, fasta_in_doubt=True)
        self.tally.add(figures_of_split(split))
        self.has_lines = True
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

    @property
    def can_share_a_block(self) -> bool:
        is_one_kind = not (self.has_reads and self.has_lines)
        return self.kind == Kind.OTHER or (self.is_tidy and is_one_kind and not self.fault)


def _digested(content: Source, digest: xxh3_128) -> Iterator[Bytes]:
    for chunk in content.chunks():
        digest.update(chunk)
        yield chunk


def inspect(
    origin: Found | Member, entry: Entry, content: Source, settings: Settings, most_bytes: int
) -> Packed:
    """Survey a file's content, and fill in its entry. `most_bytes` only sizes the buffer."""
    survey, digest = _Survey(), xxh3_128()
    padded = Padded(Source(_digested(content, digest), content.name))
    # Room for a whole block would take longer to clear than a small file to read.
    block_bytes = min(settings.block_bytes, _CACHED_BYTES, most_bytes + 2)
    for block in cut_blocks(padded.read_after, block_bytes):
        survey.add(block)
    kind = survey.kind if content.position else Kind.EMPTY
    entry = entry._replace(size=content.position, padding=padded.padding)
    return Packed(
        origin,
        entry._replace(records=survey.records, letters=survey.letters),
        details_of(survey.tally.figures(), settings)._replace(digest=digest.digest()),
        kind,
        kind if survey.can_share_a_block else None,
        sketch=bytes(survey.sketch) if kind == Kind.DNA else b"",
        fault=survey.fault,
    )


class _Inspector:
    def __init__(
        self,
        settings: Settings,
        progress: Progress,
        expected: Mapping[str, bytes],
        group: int,
        handling: Handling,
    ) -> None:
        self._settings, self._progress, self._handling = settings, progress, handling
        self._expected, self._group = expected, group

    def _entry(self, found: Found, name: str) -> Entry:
        """Make a file's entry. No group is stored, so the mode is made safe for the archive's."""
        mode = rights_of(found.path, found.status).for_group(self._group).mode
        time = max(min(found.status.st_mtime_ns, _LATEST_TIME), -_LATEST_TIME)
        return Entry(os.fsencode(name), 0, 0, 0, 0, mode | stat.S_IFDIR * found.is_folder, time)

    def _opener(
        self, found: Found, helpers: Helpers, *, needs_end_block: bool
    ) -> tuple[Container, Callable[..., Opened]] | None:
        """Return a file's container and a call that opens it, or None if it needs no recipe."""
        with open_found(found) as opened:
            head = read_head(b"", read_chunks(opened.file, found.path))
        is_bam = found.name.lower().endswith(BAM_SUFFIXES)
        if not (
            kind := kind_to_open(head, found.path, self._handling, takes_bam=is_bam, by_name=False)
        ):
            return None
        options: dict[str, Any] = {
            "needs_end_block": needs_end_block,
            "keeps_stray_bytes": bool(self._handling.exact),
        }
        container = container_for(kind, found.path, self._handling, is_stored_by_name=True)
        return container, partial(
            Opened, name=found.path, kind=kind, threads=helpers.threads, **options
        )

    def _with_whole_recipe(
        self, file: Packed, found: Found, opener: Callable[..., Opened]
    ) -> Packed | None:
        """Put an empty file's recipe into the frame's opening, or return None if it is too large.

        Such a file has no block for its recipe to precede.
        """
        assert file.container
        with open_found(found) as opened:
            content = opener(read_chunks(opened.file, found.path), level=self._settings.level)
            content.at_end()
        if sum(len(step.segment) for step in content.steps) > _MOST_RECIPE_IN_OPENING:
            return None
        return file._replace(container=file.container._replace(steps=list(content.steps)))

    def _unwrapped(self, found: Found) -> Packed | None:
        """Inspect a file without its wrapper, or return None if it has to keep that."""
        name, expected = unwrapped_name(found.name), self._expected.get(found.path)
        helpers = self._settings.helpers._replace(threads=1, files=self._settings.threads)
        container, opener = self._opener(found, helpers, needs_end_block=not expected) or (
            None,
            None,
        )
        if not container:
            with open_found(found) as opened:
                chunks = read_chunks(opened.file, name)
                head = Content(chunks, found.path, by_name=False, helpers=helpers)
                head.at_end()
            if not head.wrappers or head.other_format:
                return None
            refuse_lost_wrappers(found.path, head.wrappers, self._handling)
        with open_found(found) as opened:
            content = Checksummed(
                opened, self._progress, expected, helpers, by_name=False, open_content=opener
            )
            file = inspect(found, self._entry(found, name), content, self._settings, _CACHED_BYTES)
        wrapping = Wrapping(
            found.status.st_size, content.md5, os.fsencode(suffix_after(name, found.name))
        )
        details = file.details._replace(wrapping=wrapping)
        file = file._replace(details=details, is_unwrapped=True, container=container)
        return (
            self._with_whole_recipe(file, found, opener) if opener and not file.entry.size else file
        )

    def _as_it_is(self, found: Found) -> Packed:
        size, entry = found.status.st_size, self._entry(found, found.name)
        with open_found(found) as opened:
            chunks = read_chunks(opened.file, opened.name, self._progress)
            if expected := self._expected.get(found.path):
                chunks = checked_against(chunks, expected, found.path)
            file = inspect(found, entry, Source(chunks, found.path), self._settings, size)
        wrapping = Wrapping(size, expected, b"") if expected else None
        return file._replace(details=file.details._replace(wrapping=wrapping))

    def of(self, found: Found, *, unwrap: bool) -> Packed:
        if found.is_folder:
            return Packed(found, self._entry(found, found.name), Details(), Kind.EMPTY)
        return (unwrap and self._unwrapped(found)) or self._as_it_is(found)


def _may_unwrap(files: Sequence[Found], stored: Collection[str]) -> Collection[str]:
    """List the files to be unwrapped, leaving out any that would then have another's name."""
    taken, names = {found.name for found in files}, set()
    for found in files:
        if not found.is_folder and is_unaligned_bam(found.path):
            names.add(found.name)
        if found.is_folder or (name := unwrapped_name(found.name)) == found.name:
            continue
        if found.name in stored or not holds_sequences(found.path, if_damaged=False):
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


def _and_others(files: Sequence[Packed]) -> str:
    return f", and the same goes for {len(files) - 1:,} more" if files[1:] else ""


def _warn_of_oddities(files: Sequence[Packed]) -> None:
    """Warn of nested archives, and of invalid files that are named as FASTA or FASTQ."""
    if faulty := [
        file for file in files if file.fault and holds_sequences(file.path, if_damaged=False)
    ]:
        warn(
            f"{faulty[0].path}: is not valid FASTA or FASTQ ({faulty[0].fault})"
            f"{_and_others(faulty)}; all is stored exactly all the same"
        )
    if nested := [file for file in files if file.entry.size and is_archive_name(file.path)]:
        warn(
            f"{nested[0].path}: is an archive itself{_and_others(nested)}; "
            "such a file is stored as it is"
        )


def take_inventory(
    files: Sequence[Found],
    settings: Settings,
    progress: Progress,
    *,
    expected: Mapping[str, bytes],
    group: int,
    stored: Collection[str] = (),
    handling: Handling | None = None,
) -> list[Packed]:
    """Inspect all files. `expected` has MD5 sums by path, and `group` is that of the archive.

    A file whose whole name is among those `stored` keeps its wrapper, as it did then.
    """
    wrapped, inspector = (
        _may_unwrap(files, stored),
        _Inspector(settings, progress, expected, group, handling or Handling()),
    )

    def inspect_all(job: list[Found], _: Turn) -> list[Packed]:
        return [inspector.of(found, unwrap=found.name in wrapped) for found in job]

    with closing(map_in_order(inspect_all, _jobs(files), settings.threads)) as results:
        inspected = [file for result in results for file in result]
    _warn_of_oddities(inspected)
    return inspected
