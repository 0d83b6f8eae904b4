"""Convert SAM, BAM or CRAM to FASTQ, or refuse where a read would be lost or made up."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any

from dnazip._core.fastx.sam_converter import SamConverter
from dnazip.bio.sam_records import sam_records
from dnazip.errors import InputError, warn
from dnazip.files.inputs import Input
from dnazip.files.streams import Source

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
    reads: Input, converter: SamConverter, remarks: list[str]
) -> Generator[list[bytes], None, None]:
    """Give the converter's two texts, a piece at a time."""
    lone_mates = _LoneMates(reads.name)
    with closing(sam_records(reads, remarks)) as pieces:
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
    """Tell in a pass of its own, since one read without its mate would put files out of step."""
    file: Any = reads.file
    start, converter = file.tell(), SamConverter(False)
    with closing(_converted(reads, converter, [])) as pieces:
        has_unpaired = any(converter.unpaired for _ in pieces)
    file.seek(start)
    return bool(converter.pairs) and not has_unpaired


def _pieces(reads: Input, *, separate: bool) -> Generator[list[bytes], None, None]:
    remarks: list[str] = []
    yield from _converted(reads, SamConverter(separate), remarks)
    for remark in remarks:
        warn(f"{reads.name}: {remark}")


def _by_mate(pieces: Iterator[list[bytes]]) -> list[Iterator[bytes]]:
    waiting: list[deque[bytes]] = [deque(), deque()]

    def of(mate: int) -> Iterator[bytes]:
        while True:
            if not waiting[mate]:
                if not (texts := next(pieces, None)):
                    return
                for queue, text in zip(waiting, texts, strict=True):
                    queue.append(text)
            yield waiting[mate].popleft()

    return [of(0), of(1)]


def fastq_files(reads: Input, stem: str, stack: ExitStack) -> list[Source]:
    """Return two files for a regular file in which each read is beside its mate, or else one."""
    paired = bool(reads.status) and _is_all_pairs(reads)
    pieces = stack.enter_context(closing(_pieces(reads, separate=paired)))
    if not paired:
        return [Source((texts[0] for texts in pieces), reads.name)]
    mates = enumerate(_by_mate(pieces), 1)
    return [Source(mate, f"{stem}_{number}.fq") for number, mate in mates]
