"""A stand-in for `pysam.FastaFile`."""

import os
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from dnazip.archive.reference import References
from dnazip.errors import ArchiveError, OptionError, UnreadableError
from dnazip.files.inputs import Path
from dnazip.files.streams import Readable, name_of
from dnazip.seeking.keys import Keys
from dnazip.seeking.listing import RecordListing, open_listing, text_of
from dnazip.seeking.regions import parse_region


def _position(value: Any, default: int) -> int:
    if isinstance(value, str | bytes):
        raise TypeError("an integer is required")
    return default if value is None else int(value)


def _name(value: object) -> str:
    if not isinstance(value, str | bytes):
        raise TypeError(f"a name must be str or bytes, not {type(value).__name__}")
    return value if isinstance(value, str) else text_of(value)


class FastaFile:
    """Regions of the records in an archive, given as a path or a binary file that can seek.

    Threads and forks may share it, and it can be pickled if it was given a path. `member` names
    one file of the archive, and `mate` chooses one mate or several. A name that several records
    share is a ValueError, and their whole titles stand for them.
    """

    filename: bytes
    references: list[str]

    def __init__(
        self,
        filename: Path | bytes | Readable,
        *,
        reference: References | None = None,
        member: str | None = None,
        mate: int | Sequence[int] | None = None,
    ) -> None:
        source = os.fsdecode(filename) if isinstance(filename, bytes) else filename
        self.filename = os.fsencode(name_of(source))
        try:
            self._attach(open_listing(source, reference, member, mate))
        except ArchiveError as error:
            raise UnreadableError(str(error)) from error

    @classmethod
    def _of(cls, listing: RecordListing) -> "FastaFile":
        made = cls.__new__(cls)
        made.__setstate__((os.fsencode(listing.directory.name), listing))
        return made

    def _attach(self, listing: RecordListing) -> None:
        listing.directory.check_reference()
        self._keys: Keys | None = Keys(listing, listing.mates)
        self.references = self._keys.labels()

    @cached_property
    def lengths(self) -> list[int]:
        """The length of each of `references`. An invalid record has none, which is an error."""
        keys = self._open_keys()
        keys.listing.check_records(keys.records)
        return list(map(keys.listing.length, keys.records))

    def __getstate__(self) -> tuple[bytes, RecordListing]:
        return self.filename, self._open_keys().listing

    def __setstate__(self, state: tuple[bytes, RecordListing]) -> None:
        self.filename = state[0]
        self._attach(state[1])

    def _open_keys(self) -> Keys:
        if (keys := self._keys) is None:
            raise ValueError("I/O operation on closed file")
        return keys

    def _record_of(self, keys: Keys, name: str) -> int:
        try:
            record = keys.record_of(name)
        except OptionError as error:
            raise OptionError(f"{keys.listing.directory.name}: {error}") from None
        keys.listing.check_record(record)
        return record

    def fetch(
        self,
        reference: str | bytes | None = None,
        start: int | None = None,
        end: int | None = None,
        region: str | None = None,
    ) -> str:
        """Return the letters from `start` up to `end`, counted from 0, or those of a `region`.

        A region is written as samtools does, and counts from 1. An unknown name is a KeyError, and
        a bad range a ValueError.
        """
        keys = self._open_keys()
        start, end = _position(start, 0), _position(end, sys.maxsize)
        if region is not None:
            if reference is not None:
                raise ValueError("reference and region should not both be specified")
            reference, start, end = self._locate(keys, _name(region), start, end)
        if reference is None:
            raise ValueError("neither reference nor region is given")
        if start > end:
            raise ValueError(f"invalid coordinates: start ({start}) > stop ({end})")
        if start < 0:
            raise ValueError(f"start out of range ({start})")
        if (name := _name(reference)) not in keys:
            if start == end:
                return ""
            raise KeyError(f"sequence {name!r} not present")
        return text_of(b"".join(keys.listing.letters(self._record_of(keys, name), start, end)))

    def _locate(self, keys: Keys, region: str, start: int, end: int) -> tuple[str, int, int]:
        if region in keys or not (region.rpartition(":")[0] in keys or region[:1] == "{"):
            return region, start, end
        if region.rpartition(":")[2].startswith("0-"):
            raise ValueError("start out of range (-1)")
        try:
            name, start, stop = parse_region(region, keys)
        except OptionError as error:
            raise ValueError(f"invalid region {region!r}: {error}") from None
        return name, start, sys.maxsize if stop is None else stop

    def get_reference_length(self, reference: str) -> int:
        keys = self._open_keys()
        return keys.listing.length(self._record_of(keys, reference))

    @property
    def nreferences(self) -> int:
        return len(self.references)

    @property
    def closed(self) -> bool:
        return self._keys is None

    def is_open(self) -> bool:
        return not self.closed

    def close(self) -> None:
        """Close the file. A fetch that another thread has begun can still finish."""
        self._keys = None

    def __getitem__(self, reference: str) -> str:
        return self.fetch(reference)

    def __contains__(self, reference: object) -> bool:
        return reference in self._open_keys()

    def __len__(self) -> int:
        return len(self._open_keys().records)

    def __enter__(self) -> "FastaFile":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
