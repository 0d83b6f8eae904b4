"""Give many records at a time as arrays, with no object for each."""

import io
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from dnazip._core.base.buffer import Buffer, unfilled_bytearray
from dnazip._core.fastx.columns import ReadColumns, title_columns
from dnazip._core.fastx.line_splitter import Lines
from dnazip._core.fastx.record_checker import RecordChecker
from dnazip.archive.reference import References
from dnazip.bio.prefaces import first_record, head_of, holds_reads
from dnazip.errors import InvalidRecordError, invalid_record
from dnazip.files.inputs import Path
from dnazip.files.streams import Readable
from dnazip.handles import open
from dnazip.handles.parts import Part, parts_of

# So much text and its arrays stay in the processor's cache.
BATCH_BYTES = 1 << 20

_TITLE_START = re.compile(rb"(?<=[\r\n])(?=>)")
_NAME = re.compile(rb">\s?(\S{0,100})")


class Batch:
    """Consecutive records of one file, or whole fragments of mates in turn.

    Record `i` has `bases[offsets[i] : offsets[i + 1]]`, the same part of `qualities`, and the title
    `names[name_offsets[i] : name_offsets[i + 1]]`. Those three hold the file's own characters.
    """

    names: NDArray[np.uint8]
    name_offsets: NDArray[np.int64]
    bases: NDArray[np.uint8]
    qualities: NDArray[np.uint8] | None  # None for FASTA
    offsets: NDArray[np.int64]
    file: str | None  # in a collection, or of a `member`
    mates: int  # records in each fragment

    def __init__(
        self,
        names: NDArray[np.uint8],
        name_offsets: NDArray[np.int64],
        bases: NDArray[np.uint8],
        qualities: NDArray[np.uint8] | None,
        offsets: NDArray[np.int64],
        file: str | None,
        mates: int,
    ) -> None:
        self.names, self.name_offsets = names, name_offsets
        self.bases, self.qualities, self.offsets = bases, qualities, offsets
        self.file, self.mates = file, mates

    def __repr__(self) -> str:
        return f"<dnazip.Batch of {len(self):,} records and {len(self.bases):,} bases>"

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)


def _characters(buffer: Buffer) -> NDArray[np.uint8]:
    return np.frombuffer(memoryview(buffer), np.uint8)


def _offsets(buffer: Buffer) -> NDArray[np.int64]:
    return np.frombuffer(memoryview(buffer), np.int64)


def _filled(start: bytearray, handle: io.BufferedReader) -> tuple[bytearray, bool]:
    """Add text to `start`, as much again if it is long, and tell whether the file has ended."""
    text = unfilled_bytearray(len(start) + max(BATCH_BYTES, len(start)))
    text[: len(start)] = start
    with memoryview(text) as view:
        size = len(start) + handle.readinto(view[len(start) :])
    has_ended = size < len(text)
    del text[size:]
    return text, has_ended


def _of_fastq(text: bytearray, part: Part) -> Iterator[Batch]:
    columns, given, has_ended = ReadColumns(part.mates), 0, False
    while not has_ended:
        text, has_ended = _filled(text, part.handle)
        columns.take(text, has_ended)
        if columns.count:
            # The columns are filled again, and are larger than a batch that is kept should be.
            yield Batch(
                _characters(columns.names).copy(),
                _offsets(columns.name_offsets).copy(),
                _characters(columns.letters).copy(),
                _characters(columns.qualities).copy(),
                _offsets(columns.offsets).copy(),
                part.file,
                part.mates,
            )
        if columns.fault:
            number = given + columns.whole_reads + 1
            raise invalid_record(part.handle.name, f"read {number:,}", columns.fault)
        given, text = given + columns.count, text[columns.taken :]


def _are_valid(lines: Lines) -> bool:
    checker = RecordChecker()
    if lines.text or lines.spacing:
        checker.check(0, lines.text, lines.spacing, lines.line_kinds)
    return not (lines.fault or checker.invalid)


def _first_invalid(text: bytes, archive: str) -> InvalidRecordError:
    for record in _TITLE_START.split(text):
        if not _are_valid(lines := Lines(record, b"", False)):
            break
    name = found[1].decode(errors="surrogateescape") if (found := _NAME.search(record)) else ""
    detail = f"it has {lines.fault}" if lines.fault else "a title may not start its line"
    return invalid_record(archive, f"the record {name!r}", detail)


def _last_title(text: bytearray, start: int, end: int) -> int:
    """Find the last title that starts after `start` and before `end`, or else return 0."""
    feed = text.rfind(b"\n>", start, end)
    return max(feed, text.rfind(b"\r>", max(feed, start), end)) + 1


def _lines_of(text: bytearray, end: int) -> Lines:
    with memoryview(text) as view:
        return Lines(view[:end], b"", False)


def _of_fasta(text: bytearray, part: Part) -> Iterator[Batch]:
    searched = 0
    while text:
        text += (more := part.handle.read(BATCH_BYTES))
        end, searched = _last_title(text, searched, len(text)) if more else len(text), len(text) - 1
        lines = _lines_of(text, end)
        if more and (surplus := lines.records % part.mates):
            for _ in range(surplus):
                end = _last_title(text, 0, end)
            lines = _lines_of(text, end)
        if not end:
            continue
        if not _are_valid(lines):
            raise _first_invalid(bytes(text[:end]), part.handle.name)
        names, name_offsets, offsets = title_columns(lines.names, lines.lengths)
        text = text[end:]
        searched = max(len(text) - 1, 0)
        yield Batch(
            _characters(names),
            _offsets(name_offsets),
            _characters(lines.letters),
            None,
            _offsets(offsets),
            part.file,
            part.mates,
        )


def _of_part(part: Part) -> Iterator[Batch]:
    head = head_of(part.handle)
    is_fastq = holds_reads(head)
    if (start := first_record(head, b"@" if is_fastq else b">")) is not None:
        yield from (_of_fastq if is_fastq else _of_fasta)(bytearray(head[start:]), part)
    elif head.strip():
        raise invalid_record(part.handle.name, "its start", "no record opens it")


def _of_handle(handle: io.BufferedReader) -> Generator[Batch, None, None]:
    with closing(parts_of(handle)) as parts:
        for part in parts:
            yield from _of_part(part)


def batches(
    source: Path | Readable,
    *,
    threads: int | None = None,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    reference: References | None = None,
    member: str | None = None,
    shard: tuple[int, int] | None = None,
) -> Generator[Batch, None, None]:
    """Yield the records of `parse` in batches of about a megabyte, or of one longer record.

    An invalid record is an error, which ends them. Close the result to stop early.
    """
    choice: dict[str, Any] = {"interleave": interleave, "mate": mate, "member": member}
    handle = open(source, threads=threads, reference=reference, shard=shard, **choice)
    return _of_handle(cast(io.BufferedReader, handle))
