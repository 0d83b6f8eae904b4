"""Stand-ins for `Bio.SeqIO.parse` and `Bio.SeqIO.write`."""

import io
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from typing import Any, BinaryIO, cast

from Bio import SeqIO
from Bio.SeqRecord import SeqRecord

from dnazip.archive.loading import reference_at
from dnazip.archive.read.members import Member
from dnazip.archive.reference import References
from dnazip.bio.keywords import also_taking
from dnazip.bio.parsing import STRAY_BYTES, parse_content
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import InvalidRecordError
from dnazip.files.inputs import Path
from dnazip.files.streams import Readable, Writable
from dnazip.handles import open
from dnazip.handles.parts import parts_of
from dnazip.store.commit import IfPresent
from dnazip.store.growing import new_archive


def _valid(record: SeqRecord | InvalidRecordError) -> SeqRecord:
    if isinstance(record, InvalidRecordError):
        raise record
    return record


def _marked(
    handle: BinaryIO, format: str | None, name: str
) -> Generator[SeqRecord | InvalidRecordError, None, None]:
    with closing(parse_content(handle, format)) as records:
        for record in records:
            if isinstance(record, SeqRecord):
                record.annotations["file"] = name
            yield record


def _parse(
    handle: io.BufferedReader, format: str | None
) -> Generator[SeqRecord | InvalidRecordError, None, None]:
    """Parse each file of a collection by itself, and pass over those that have no records."""

    def is_wanted(member: Member) -> bool:
        is_other_format = format and not format.startswith("fast")
        return member.records != 0 or bool(is_other_format and member.size)

    with closing(parts_of(handle, is_wanted)) as parts:
        for part in parts:
            if part.file is None or part.mates > 1:
                yield from parse_content(part.handle, format)
            else:
                yield from _marked(part.handle, format, part.file)


class Records(Generator[SeqRecord, None, None]):
    """What `dnazip.parse` returns. It closes the archive when it ends or is closed.

    After the error for an invalid record of FASTA, it goes on with the next record.
    """

    def __init__(self, handle: io.BufferedReader, format: str | None) -> None:
        self._handle, self._records = handle, _parse(handle, format)

    def __next__(self) -> SeqRecord:
        return self.send(None)

    def send(self, value: None, /) -> SeqRecord:
        return _valid(self._records.send(value))

    def throw(self, *error: Any) -> SeqRecord:
        return _valid(self._records.throw(*error))

    def close(self) -> None:
        self._records.close()
        self._handle.close()  # which records that were never started have not done

    def __enter__(self) -> "Records":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


@also_taking(handle="source")
def parse(
    source: Path | Readable,
    format: str | None = None,
    *,
    threads: int | None = None,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    reference: References | None = None,
    member: str | None = None,
    shard: tuple[int, int] | None = None,
) -> Records:
    """Iterate over records as `SeqIO.parse` does, but skip comments.

    FASTA and FASTQ need no `format`. A record of a collection, or of a `member`, has its file's
    name in `annotations["file"]`.
    """
    choice: dict[str, Any] = {"interleave": interleave, "mate": mate, "member": member}
    handle = open(source, threads=threads, reference=reference, shard=shard, **choice)
    return Records(cast(io.BufferedReader, handle), format)


@also_taking(sequences="records", handle="destination")
def write(
    records: Iterable[SeqRecord] | SeqRecord,
    destination: Path | Writable,
    format: str,
    *,
    level: int = DEFAULT_LEVEL,
    threads: int | None = None,
    reference: Path | None = None,
) -> int:
    """Archive what `SeqIO.write` writes, and return the number of records.

    A file of that name is replaced, but only once all is written.
    """
    options = {"level": level, "threads": threads, "reference": reference}
    with (
        new_archive(destination, reference_at(reference), IfPresent.REPLACE) as sink,
        open(sink, "wt", encoding="utf-8", errors=STRAY_BYTES, **options) as handle,
    ):
        try:
            return int(SeqIO.write(records, handle, format))
        except BaseException:
            sink.abandon()  # or closing would end a stream's archive as if it were whole
            raise
