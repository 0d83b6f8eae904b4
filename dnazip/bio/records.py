"""Stand-ins for `Bio.SeqIO.parse` and `Bio.SeqIO.write`."""

import io
from collections.abc import Generator, Iterable, Sequence
from typing import Any, cast

from Bio import SeqIO
from Bio.SeqRecord import SeqRecord

from dnazip.archive.loading import reference_at
from dnazip.archive.reference import References, refuse_as_output
from dnazip.bio.keywords import also_taking
from dnazip.bio.parsing import STRAY_BYTES, parse_content
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import InvalidRecordError, warn
from dnazip.files.inputs import Path
from dnazip.files.names import misleading_archive_name
from dnazip.files.outputs import open_output
from dnazip.files.streams import Readable, Writable
from dnazip.handles import open


def _valid(record: SeqRecord | InvalidRecordError) -> SeqRecord:
    if isinstance(record, InvalidRecordError):
        raise record
    return record


class Records(Generator[SeqRecord, None, None]):
    """What `dnazip.parse` returns. It closes the archive when it ends or is closed.

    After the error for an invalid record of FASTA, it goes on with the next record.
    """

    def __init__(self, handle: io.BufferedReader, format: str | None) -> None:
        self._handle, self._records = handle, parse_content(handle, format)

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
) -> Records:
    """Like `SeqIO.parse`, but it passes over comments. FASTA and FASTQ need no `format`."""
    handle = open(source, threads=threads, interleave=interleave, mate=mate, reference=reference)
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
    refuse_as_output(reference_at(reference), destination)
    if fault := misleading_archive_name(destination):
        warn(fault)
    options = {"level": level, "threads": threads, "reference": reference}
    with (
        open_output(destination, [], force=True, durable=True) as output,
        open(output.sink, "wt", encoding="utf-8", errors=STRAY_BYTES, **options) as handle,
    ):
        try:
            return int(SeqIO.write(records, handle, format))
        except BaseException:
            output.sink.abandon()  # or closing would end a stream's archive as if it were whole
            raise
