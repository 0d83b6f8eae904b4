"""A stand-in for `Bio.SeqIO.index`, whose sequences are decoded only as far as they are used."""

import io
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

from Bio.Seq import Seq, SequenceDataAbstractBaseClass
from Bio.SeqRecord import SeqRecord

from dnazip.archive.reference import References
from dnazip.bio.keywords import also_taking
from dnazip.bio.parsing import FASTQ_FORMATS
from dnazip.bio.untidy_fastq import parse_untidy
from dnazip.errors import OptionError
from dnazip.files.inputs import Path
from dnazip.files.streams import Readable
from dnazip.seeking.keys import Keys
from dnazip.seeking.listing import RecordListing, open_listing, text_of

_FORMATS = ("fasta", *FASTQ_FORMATS)


class _LazyLetters(SequenceDataAbstractBaseClass):
    __slots__ = ("_listing", "_record")

    def __init__(self, listing: RecordListing, record: int) -> None:
        self._listing, self._record = listing, record
        super().__init__()  # type: ignore[no-untyped-call]

    def __len__(self) -> int:
        return self._listing.length(self._record)

    def _between(self, start: int, end: int) -> bytes:
        return b"".join(self._listing.letters(self._record, start, end))

    def __getitem__(self, key: int | slice) -> int | bytes:
        places = range(len(self))[key]
        if isinstance(places, int):
            return self._between(places, places + 1)[0]
        if not places:
            return b""
        low, high = sorted((places[0], places[-1]))
        return self._between(low, high + 1)[:: places.step]

    def __deepcopy__(self, memo: object) -> "_LazyLetters":
        return self


class Index(Mapping[Any, SeqRecord]):
    """What `dnazip.index` returns."""

    def __init__(
        self,
        listing: RecordListing,
        format: str | None,
        key_function: Callable[[str], Hashable] | None,
    ) -> None:
        listing.directory.check_reference()
        self._listing: RecordListing | None = listing
        self._name = listing.directory.name
        self._format, self._key_function = format, key_function
        self._keys = Keys(listing, listing.mates, key_function).unique()

    def __reduce__(self) -> tuple[Any, ...]:
        return Index, (self._open_listing(), self._format, self._key_function)

    def _open_listing(self) -> RecordListing:
        if not (listing := self._listing):
            raise ValueError("I/O operation on closed file")
        return listing

    def __getitem__(self, key: Any) -> SeqRecord:
        listing, record = self._open_listing(), self._keys[key]
        listing.check_record(record)
        if self._format != "fasta" and listing.is_read(record):
            text = text_of(listing.content(record)).removeprefix("\ufeff")
            if text.startswith("@"):
                return next(
                    parse_untidy(io.StringIO(text, None), self._format or "fastq", only_first=True)
                )
        if self._format not in (None, "fasta"):
            raise OptionError(f"{self._name}: {key!r} is a record of FASTA, not of {self._format}")
        name, title = listing.names[record], listing.title(record).rstrip()
        return SeqRecord(Seq(_LazyLetters(listing, record)), name, name, title)

    def get_raw(self, key: Any) -> bytes:
        """Return the record as it was written."""
        listing, record = self._open_listing(), self._keys[key]
        listing.check_record(record)
        return listing.content(record)

    def close(self) -> None:
        """Close the index. Records that were taken stay usable, and keep the file open."""
        self._listing = None

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"dnazip.index({self._name!r})"

    def __enter__(self) -> "Index":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def check_format(format: str | None) -> None:
    if format is not None and format not in _FORMATS:
        raise OptionError(f"the format must be one of {', '.join(_FORMATS)}, not {format!r}")


@also_taking(filename="source")
def index(
    source: Path | Readable,
    format: str | None = None,
    *,
    key_function: Callable[[str], Hashable] | None = None,
    reference: References | None = None,
    member: str | None = None,
    mate: int | Sequence[int] | None = None,
) -> Index:
    """Return a read-only mapping from ids to records, as `SeqIO.index` does.

    Slicing a FASTA sequence decodes only that slice. Two records with one key are a ValueError.
    `member` names one file of the archive, and `mate` chooses one mate or several.
    """
    check_format(format)
    return Index(open_listing(source, reference, member, mate), format, key_function)
