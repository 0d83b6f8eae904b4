"""Find the files that hold the mates of the same reads, by their names and the reads' own."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache
from typing import NamedTuple

from dnazip._core.fastx.mate_names import first_strangers
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.errors import DnazipError, warn
from dnazip.files.inputs import Path, open_input
from dnazip.files.names import BAM_SUFFIXES, SUFFIX
from dnazip.files.wrappers import Content, content_of
from dnazip.records.read_blocks import ReadCutter
from dnazip.store.mates.labels import Kind, Labelling, Role, Run, labellings_of

_CHECKED_BYTES = 1 << 18
_TITLE_BYTES = 1 << 9
_SHOWN_NAME_BYTES = 100
# As in "r7/2", "r7/2:ACGT" and "r7 2:N:0:1".
_STATED_MATE = re.compile(rb"/([1-4])(?![^\s:_#])|\s([1-4]):[YN]:")
_NANOPORE_READ = re.compile(rb"@[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|\srunid=")
# Trimmers keep the reads that lost their mates in such files.
_LONE_READS = re.compile(r"unpaired|singleton|orphan|[._-](?:singles?|U)(?![^._-])", re.IGNORECASE)


class _Candidate(NamedTuple):
    """Files whose names differ only in a label, in the order of their roles."""

    files: list[tuple[str, Labelling]]
    outsider: str | None  # a file with a number in that place that no mate has, as in a series


def paired_archive_name(group: Sequence[str]) -> str:
    """Name the archive of a group from `find_mates`.

    It lacks the suffix of FASTQ, since SRA's file of unpaired reads would have the same name.
    """
    first, *others = ([each.run for each in labellings_of(path)] for path in group)
    return next(run for run in first if all(run in runs for runs in others)).name + SUFFIX


def possible_archive_names(path: str) -> list[str]:
    """List the paired archives that a file could belong to by its name, from the likeliest."""
    names = (each.run.name + SUFFIX for each in labellings_of(path) if each.is_possible)
    return list(dict.fromkeys(names))


def _start_of(path: str, stack: ExitStack) -> Content:
    return content_of(stack.enter_context(open_input(path)), needs_end_block=False)


def _first_title(path: str) -> bytes:
    try:
        with ExitStack() as stack:
            return _start_of(path, stack).read(_TITLE_BYTES).lstrip().partition(b"\n")[0]
    except DnazipError:
        return b""


def _stated_mate(title: bytes) -> bytes | None:
    found = _STATED_MATE.search(title)
    return (found[1] or found[2]) if found else None


def _why_not_mates(paths: tuple[str, str]) -> str | None:
    """Say what speaks against two files being mates, going by their first reads."""
    try:
        with ExitStack() as stack:
            files = [_start_of(path, stack) for path in paths]
            if all(file.at_end() for file in files):
                return None
            if any(file.starts_with(b">") or file.at_end() or file.other_format for file in files):
                return "they do not both hold FASTQ"
            cutter = ReadCutter([file.read_after for file in files], _CHECKED_BYTES)
            cutter.fill()
            reads = cutter.cut().reads
    except DnazipError:
        return None  # it will be reported when they are compressed, and neither is removed
    if not (strangers := first_strangers(reads.table, reads.names)):
        return None
    one, other = (name[:_SHOWN_NAME_BYTES].decode(errors="backslashreplace") for name in strangers)
    return f"the reads {one} and {other} are not named as mates"


def _candidates_among(paths: Iterable[str]) -> Iterator[_Candidate]:
    runs: dict[Run, dict[Role, tuple[str, Labelling]]] = defaultdict(dict)
    outsiders: dict[Run, str] = {}
    for path in filter(os.path.isfile, paths):
        if path.lower().endswith(BAM_SUFFIXES):  # which has its mates inside
            continue
        for labelling in labellings_of(path):
            if labelling.is_possible:
                runs[labelling.run].setdefault(labelling.role, (path, labelling))
            else:
                outsiders.setdefault(labelling.run, path)
    for run, files in runs.items():
        if len(files) > 1:
            yield _Candidate([files[role] for role in sorted(files)], outsiders.get(run))


class _Matchmaker:
    """Groups files. The less their names say that they are mates, the more their reads must."""

    def __init__(self) -> None:
        self._title: Callable[[str], bytes] = cache(_first_title)
        self.groups: dict[str, tuple[str, ...]] = {}  # of each file that has mates
        self.doubts: dict[str, str] = {}  # of each that is named as if it had

    def _agreement(self, one: str, other: str) -> int:
        """Return 1 if the first reads say that they are different mates, -1 if the same, else 0."""
        stated = [_stated_mate(self._title(path)) for path in (one, other)]
        return 0 if None in stated else 1 if stated[0] != stated[1] else -1

    def precedence(self, candidate: _Candidate) -> tuple[bool, int]:
        """Return a sort key for candidates, so that a_R1_1 goes with a_R1_2 if its reads say so."""
        (first, labelling), (second, _) = candidate.files[:2]
        return self._agreement(first, second) < 1, labelling.rank

    def _may_be_mates(
        self, first: str, path: str, labelling: Labelling, outsider: str | None
    ) -> bool:
        """Tell whether equal names of reads would be proof enough, for a label of this kind."""
        agreement, title = self._agreement(first, path), self._title(first)
        if agreement > 0 or labelling.run.kind == Kind.IN_A_WORD:
            return agreement > 0
        if not (labelling.rank or outsider):
            return True
        # Where every file of a series numbers its reads alike, their names prove nothing.
        if outsider and self._title(outsider).split()[:1] == title.split()[:1]:
            return False
        return agreement == 0 and bool(title and self._title(path))

    def _is_numbered_part(self, path: str, labelling: Labelling) -> bool:
        """Tell whether a file's number is that of a Nanopore batch, or of its reads' lane."""
        title = self._title(path)
        lane = b":%d:" % labelling.role.number
        return bool(_NANOPORE_READ.search(title)) or lane in title.partition(b" ")[0]

    def _is_expected(self, path: str, labelling: Labelling, candidate: _Candidate) -> bool:
        """Tell whether a user would be surprised to find a file apart from the others."""
        agreement = self._agreement(candidate.files[0][0], path)
        if candidate.outsider:
            return False
        if labelling.rank or labelling.run.kind > Kind.NUMBER:
            return agreement > 0 and labelling.run.kind == Kind.WORD
        if not labelling.may_count or agreement > 0:
            return True
        if agreement < 0 and candidate.files[2:]:
            return False
        return not all(self._is_numbered_part(*file) for file in candidate.files)

    def consider(self, candidate: _Candidate) -> None:
        free = [(path, labelling) for path, labelling in candidate.files if path not in self.groups]
        mates = [path for path, _ in free[:1]]
        for path, labelling in free[1:]:
            first = mates[0]
            if not self._may_be_mates(first, path, labelling, candidate.outsider):
                continue
            is_full = len(mates) == max(PAIRED_FILES)
            cause = "an archive holds four at most" if is_full else _why_not_mates((first, path))
            if not cause:
                mates.append(path)
            elif self._is_expected(path, labelling, candidate):
                self.doubts[path] = f"is not paired with {os.path.basename(first)}, since {cause}"
        if mates[1:]:
            self.groups |= dict.fromkeys(mates, tuple(mates))


def find_mates(paths: Iterable[Path]) -> list[tuple[str, ...]]:
    """Group files of FASTQ for `compress_paired`: each run as R1, R2, I1, I2, and others alone.

    Files are mates if they lie in one folder, their names differ only in a label such as R1, 1 or
    forward, and their first reads have the same names.
    """
    files = dict.fromkeys(os.fspath(each) for each in paths)
    matchmaker = _Matchmaker()
    for candidate in sorted(_candidates_among(files), key=matchmaker.precedence):
        matchmaker.consider(candidate)
    for path, doubt in matchmaker.doubts.items():
        if path not in matchmaker.groups and not _LONE_READS.search(os.path.basename(path)):
            warn(f"{path}: {doubt}")
    return list(dict.fromkeys(matchmaker.groups.get(path, (path,)) for path in files))
