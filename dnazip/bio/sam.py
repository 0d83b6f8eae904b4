"""Convert SAM, BAM or CRAM to FASTQ, or refuse where a read would be lost or made up."""

import os
from collections.abc import Generator
from contextlib import closing
from itertools import chain
from typing import Any

from dnazip._core.fastx.sam_converter import SamConverter
from dnazip.bio.sam_records import sam_records
from dnazip.errors import InputError, warn
from dnazip.files.inputs import Input
from dnazip.files.phases import phase_progress
from dnazip.files.streams import Progress, Source
from dnazip.store.converted import Converted, apart

_SUFFIXES = (".sam.gz", ".sam", ".bam", ".ubam", ".cram")
_MOST_LONE_NAMES = 1 << 19  # of each mate; a file of first mates alone must not fill the memory
_EXACTLY = "`dnazip compress` stores the file exactly"


class _LoneMates:
    """Remembers the mates that stood alone, to refuse a file in which their partners turn up."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._names: tuple[set[bytes], set[bytes]] = set(), set()

    def note(self, names_by_mate: list[list[bytes]]) -> None:
        for mate, names in enumerate(names_by_mate):
            if both := self._names[1 - mate].intersection(names):
                raise InputError(
                    f"{self._file}: the mates of {min(both).decode(errors='replace')} are not side "
                    "by side, as in a file sorted by coordinate; run `samtools collate` on it first"
                )
            if len(self._names[mate]) < _MOST_LONE_NAMES:
                self._names[mate].update(names)


def _converted(
    reads: Input, converter: SamConverter, remarks: list[str], progress: Progress
) -> Generator[list[bytes], None, None]:
    """Yield the converter's two texts, a piece at a time."""
    lone_mates = _LoneMates(reads.name)
    with closing(sam_records(reads, remarks, progress)) as pieces:
        for records in chain(pieces, [b""]):
            try:
                texts, lone_names = converter.convert(records, not records)
            except ValueError as error:
                raise InputError(f"{reads.name}: {error}, so it is no FASTQ; {_EXACTLY}") from None
            lone_mates.note(lone_names)
            yield texts
    if orphans := converter.orphans():
        raise InputError(
            f"{reads.name}: {orphans:,} of its secondary or supplementary records are of reads "
            f"that it has no primary record of; {_EXACTLY}, and `samtools view -h -F 0x900` "
            "leaves those records out"
        )


def _is_all_pairs(reads: Input) -> bool:
    """Tell whether every read has its mate beside it, by reading the file once more."""
    file: Any = reads.file
    start, converter = file.tell(), SamConverter(False)
    progress = phase_progress("finding mates", reads.status.st_size if reads.status else None)
    with closing(_converted(reads, converter, [], progress)) as pieces:
        has_unpaired = any(converter.unpaired for _ in pieces)
    file.seek(start)
    return bool(converter.pairs) and not has_unpaired


def _pieces(
    reads: Input, progress: Progress, *, separate: bool
) -> Generator[list[bytes], None, None]:
    remarks: list[str] = []
    yield from _converted(reads, SamConverter(separate), remarks, progress)
    for remark in remarks:
        warn(f"{reads.name}: {remark}")


class Imported(Converted):
    """SAM, BAM or CRAM as FASTQ: two files if a regular file has only pairs, or else one."""

    _pieces: Generator[list[bytes], None, None] | None = None

    def contents(self, *, makes_recipes: bool = True) -> list[Source]:
        [reads] = self.inputs
        paired = bool(reads.status) and _is_all_pairs(reads)
        self._pieces = _pieces(reads, self._progress, separate=paired)
        if not paired:
            return [Source((texts[0] for texts in self._pieces), reads.name)]
        stem = os.path.basename(stem_of(reads.name)) if reads.is_path else "reads"
        return apart(self._pieces, [f"{stem}_{number}.fq" for number in (1, 2)])

    def close(self) -> None:
        if self._pieces:
            self._pieces.close()


def stem_of(path: str) -> str:
    suffix = next((suffix for suffix in _SUFFIXES if path.lower().endswith(suffix)), "")
    return path[: len(path) - len(suffix)]
