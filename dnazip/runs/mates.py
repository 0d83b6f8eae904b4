"""Find the files that hold the mates of the same reads, by their names and the reads' own."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

from dnazip._core.fastx.mate_names import first_strangers
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.errors import DnazipError, warn
from dnazip.files.inputs import Path, open_input
from dnazip.files.names import FASTQ_SUFFIXES, SUFFIX, has_sequence_suffix, unwrapped_name
from dnazip.files.wrappers import content_of
from dnazip.records.read_blocks import ReadCutter

# Illumina has a_S1_L001_R1_001.fastq. SRA has SRR1_1.fastq, and MGI a_L01_read_1.fq or a_5_1.fq.
_PATTERNS = (
    re.compile(r"(?P<stem>.*[._-]|)(?P<role>[RI][1-4])(?P<tail>[._-].*|)"),
    re.compile(r"(?P<stem>.*?[._-]|)(?:read_?)?(?P<role>[1-4])(?P<tail>[._][A-Za-z][\w.]*|)"),
)
_CHECKED_BYTES = 1 << 18
_SHOWN_NAME_BYTES = 100


class _Named(NamedTuple):
    run: str  # the path without the mate's label
    role: tuple[bool, str]  # reads sort before indexes
    suffix: str


def _named(path: str) -> _Named | None:
    folder, name = os.path.split(unwrapped_name(path))
    name, suffix = os.path.splitext(name)
    if has_sequence_suffix(path) and suffix.lower() not in FASTQ_SUFFIXES:
        return None
    if not (found := next(filter(None, (each.fullmatch(name) for each in _PATTERNS)), None)):
        return None
    run = (found["stem"][:-1] + found["tail"]).lstrip("._-") or "reads"
    return _Named(os.path.join(folder, run), (found["role"][0] == "I", found["role"]), suffix)


def paired_archive_name(first: str) -> str:
    """Without the suffix of FASTQ, since SRA's file of unpaired reads would have the same name."""
    named = _named(first)
    assert named
    return named.run + SUFFIX


def _why_not_mates(paths: tuple[str, str]) -> str | None:
    """Going by their first reads."""
    try:
        with ExitStack() as stack:
            files = [content_of(stack.enter_context(open_input(path))) for path in paths]
            if all(file.at_end() for file in files):
                return None
            if any(file.starts_with(b">") or file.at_end() for file in files):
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


def _checked(candidates: list[str]) -> Iterator[tuple[str, ...]]:
    first, *others = candidates
    mates = [first]
    apart: list[str] = []
    for path in others:
        is_full = len(mates) == max(PAIRED_FILES)
        cause = "an archive holds four at most" if is_full else _why_not_mates((first, path))
        if cause:
            warn(f"{path}: is not paired with {os.path.basename(first)}, since {cause}")
        (apart if cause else mates).append(path)
    yield tuple(mates)
    yield from ((path,) for path in apart)


def find_mates(paths: Iterable[Path]) -> list[tuple[str, ...]]:
    """Group files of FASTQ for `compress_paired`: each run as R1, R2, I1, I2, and others alone.

    Files are mates if they lie in one folder, are named as Illumina, SRA or MGI name mates, and
    their first reads have the same names.
    """
    runs: dict[object, dict[tuple[bool, str], str]] = defaultdict(dict)
    for path in dict.fromkeys(os.fspath(each) for each in paths):
        named = _named(path) if os.path.isfile(path) else None
        key = (named.run, named.suffix, named.role[1].isdigit()) if named else path
        role = named.role if named else (False, "")
        runs[path if role in runs.get(key, ()) else key][role] = path
    return [group for run in runs.values() for group in _checked([run[n] for n in sorted(run)])]
