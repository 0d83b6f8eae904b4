"""Make Biopython's records of FASTA or FASTQ, the tidy ones many at a time.

Ordinary files give the records that `index` gives. An invalid record of FASTA gives an error in
its place, and other invalid content gives Biopython's records or errors.
"""

import io
from collections.abc import Generator, Iterator
from itertools import accumulate, pairwise
from typing import Any, BinaryIO, TextIO

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from dnazip._core.fastx.line_splitter import Lines
from dnazip._core.fastx.record_checker import RecordChecker
from dnazip._core.fastx.tidy_reads import TidyReads
from dnazip.binary import Unpacker
from dnazip.bio.prefaces import first_record, head_of, holds_reads
from dnazip.bio.untidy_fastq import first_word, parse_untidy
from dnazip.errors import InvalidRecordError, invalid_record

STRAY_BYTES = "surrogateescape"
FASTQ_FORMATS = ("fastq", "fastq-sanger", "fastq-illumina", "fastq-solexa")

_PIECE = 1 << 18
_LONGEST_TIDY = 1 << 24
_PLAIN_LETTERS = bytes(sorted({*range(33, 127), 10} - {*b">;#"}))


class _Resumed(io.RawIOBase):
    """What was read from a file, and then the rest of it."""

    def __init__(self, taken: bytes, rest: BinaryIO) -> None:
        self._taken, self._rest = io.BytesIO(taken), rest

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any, /) -> int:
        return self._taken.readinto(target) or self._rest.readinto(target)  # type: ignore[attr-defined]


def _as_text(taken: bytes, rest: BinaryIO) -> TextIO:
    return io.TextIOWrapper(io.BufferedReader(_Resumed(taken, rest), _PIECE), "utf-8", STRAY_BYTES)


def _invalid(archive: str, name: str, fault: str | None) -> InvalidRecordError:
    detail = f"it has {fault}" if fault else "a title may not start its line"
    return invalid_record(archive, f"the record {name!r}", detail)


def _record(title: str, pieces: list[bytes], archive: str) -> SeqRecord | InvalidRecordError:
    name = first_word(title := title.rstrip())
    if not any(piece.translate(None, _PLAIN_LETTERS) for piece in pieces):
        letters = b"".join([piece.replace(b"\n", b"") for piece in pieces])
        return SeqRecord(Seq(letters), name, name, title)
    lines, checker = Lines(b"".join([b">\n", *pieces]), b"", False), RecordChecker()
    checker.check(0, lines.text, lines.spacing, lines.line_kinds)
    if lines.fault or checker.invalid:
        return _invalid(archive, name, lines.fault)
    return SeqRecord(Seq(bytes(lines.letters)), name, name, title)


def _unless_glued(record: SeqRecord, archive: str) -> SeqRecord | InvalidRecordError:
    """Return the record, or an error if Biopython has taken a glued title for its letters."""
    return _invalid(archive, record.name, None) if ">" in (record.seq or "") else record


def _fasta(handle: TextIO, archive: str) -> Iterator[SeqRecord | InvalidRecordError]:
    title, pieces = handle.readline()[1:], []
    while text := handle.read(_PIECE):
        lines = f"\n{text}{handle.readline()}".replace("\n\ufeff", "\n")
        rest, *records = lines.split("\n>")
        pieces.append(rest[1:].encode(errors=STRAY_BYTES))
        for record in records:
            yield _record(title, pieces, archive)
            title, _, lines = record.partition("\n")
            pieces = [lines.encode(errors=STRAY_BYTES)]
    yield _record(title, pieces, archive)


def _tidy_records(text: bytes) -> Iterator[SeqRecord] | None:
    """Split whole records at once, or return None if any has more than a title and letters."""
    lines = Lines(text, b"", False)
    letters, titles = bytes(lines.letters), str(lines.names, "utf-8", STRAY_BYTES).split("\n")
    if lines.fault or lines.text or lines.spacing or any(mark in letters for mark in b">;#"):
        return None
    ends = accumulate(Unpacker(lines.lengths).numbers(len(titles)))
    return (
        SeqRecord(Seq(letters[start:end]), name := first_word(title), name, title)
        for title, (start, end) in zip(map(str.rstrip, titles), pairwise(ends), strict=False)
    )


def _fasta_from(text: bytes, handle: BinaryIO) -> Iterator[SeqRecord | InvalidRecordError]:
    """Yield the records of FASTA. Very long or untidy ones go a slower way that copies less."""
    while len(text) < _LONGEST_TIDY:
        more = handle.read(max(_PIECE, len(text)))
        end = text.rfind(b"\n>") + 1 if more else len(text)
        if not (records := _tidy_records(text[:end])):
            text += more
            break
        yield from records
        if not (text := text[end:] + more):
            return
    with _as_text(text, handle) as rest:
        yield from _fasta(rest, handle.name)


def _fastq(text: bytes, handle: BinaryIO, format: str) -> Iterator[SeqRecord]:
    while format in ("fastq", "fastq-sanger"):
        reads = TidyReads(text)
        for name, title, letters, scores in reads:
            record = SeqRecord(Seq(letters), name, name, title)
            # As Biopython does, this skips a check of the length that has been made.
            dict.__setitem__(record.letter_annotations, "phred_quality", scores)
            yield record
        text = text[reads.taken :]
        # Lines that end with CR alone are not found at all.
        if reads.stuck or b"\r" in text.replace(b"\r\n", b"")[:-1]:
            break
        if not (more := handle.read(max(_PIECE, len(text)))):
            break
        text += more
    with _as_text(text, handle) as rest:
        yield from parse_untidy(rest, format)


def parse_content(
    handle: BinaryIO, format: str | None
) -> Generator[SeqRecord | InvalidRecordError, None, None]:
    with handle:
        head = head_of(handle) if format in (None, "fasta", *FASTQ_FORMATS) else b""
        format = format or ("fastq" if holds_reads(head) else "fasta")
        start = first_record(head, b">" if format == "fasta" else b"@")
        if start is not None and format in FASTQ_FORMATS:
            yield from _fastq(head[start:], handle, format)
            return
        if start is not None:
            yield from _fasta_from(head[start:], handle)
            return
        with _as_text(head, handle) as text:
            if format.startswith("fasta"):
                yield from (_unless_glued(each, handle.name) for each in SeqIO.parse(text, format))
            else:
                yield from SeqIO.parse(text, format)
