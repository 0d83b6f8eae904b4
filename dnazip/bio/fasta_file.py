"""A stand-in for `pysam.FastaFile`."""

import os
import sys
from typing import Any

from dnazip.archive.reference import References
from dnazip.errors import ArchiveError, OptionError, UnreadableError
from dnazip.files.inputs import Path
from dnazip.files.streams import Readable, name_of
from dnazip.seeking.catalogue import Catalogue, Keys, text_of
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
    one file of a collection.
    """

    filename: bytes
    references: list[str]
    lengths: list[int]

    def __init__(
        self,
        filename: Path | bytes | Readable,
        *,
        reference: References | None = None,
        member: str | None = None,
    ) -> None:
        source = os.fsdecode(filename) if isinstance(filename, bytes) else filename
        self.filename = os.fsencode(name_of(source))
        try:
            self._attach(Catalogue(source, reference, member))
        except ArchiveError as error:
            raise UnreadableError(str(error)) from error

    def _attach(self, catalogue: Catalogue) -> None:
        catalogue.directory.check_reference()
        self._catalogue: Catalogue | None = catalogue
        self._keys = Keys(catalogue.names, catalogue)
        self.references = list(self._keys)
        self.lengths = list(map(catalogue.length, self._keys.values()))

    def __getstate__(self) -> tuple[bytes, Catalogue]:
        return self.filename, self._open_catalogue()

    def __setstate__(self, state: tuple[bytes, Catalogue]) -> None:
        self.filename = state[0]
        self._attach(state[1])

    def _open_catalogue(self) -> Catalogue:
        if not (catalogue := self._catalogue):
            raise ValueError("I/O operation on closed file")
        return catalogue

    def fetch(
        self,
        reference: str | bytes | None = None,
        start: int | None = None,
        end: int | None = None,
        region: str | None = None,
    ) -> str:
        """The letters from `start` up to `end`, counted from 0; or those of a region as samtools
        writes it, counted from 1. An unknown name is a KeyError, and a bad range a ValueError."""
        catalogue = self._open_catalogue()
        start, end = _position(start, 0), _position(end, sys.maxsize)
        if region is not None:
            if reference is not None:
                raise ValueError("reference and region should not both be specified")
            reference, start, end = self._locate(_name(region), start, end)
        if reference is None:
            raise ValueError("neither reference nor region is given")
        if start > end:
            raise ValueError(f"invalid coordinates: start ({start}) > stop ({end})")
        if start < 0:
            raise ValueError(f"start out of range ({start})")
        if (name := _name(reference)) not in self._keys:
            if start == end:
                return ""
            raise KeyError(f"sequence {name!r} not present")
        catalogue.warn_if_invalid(record := self._keys.record_of(name))
        return text_of(b"".join(catalogue.letters(record, start, end)))

    def _locate(self, region: str, start: int, end: int) -> tuple[str, int, int]:
        if region in self._keys or not (
            region.rpartition(":")[0] in self._keys or region[:1] == "{"
        ):
            return region, start, end
        if region.rpartition(":")[2].startswith("0-"):
            raise ValueError("start out of range (-1)")
        try:
            name, start, stop = parse_region(region, self._keys)
        except OptionError as error:
            raise ValueError(f"invalid region {region!r}: {error}") from None
        return name, start, sys.maxsize if stop is None else stop

    def get_reference_length(self, reference: str) -> int:
        catalogue, record = self._open_catalogue(), self._keys[reference]
        catalogue.warn_if_invalid(record)
        return catalogue.length(record)

    @property
    def nreferences(self) -> int:
        return len(self._keys)

    @property
    def closed(self) -> bool:
        return self._catalogue is None

    def is_open(self) -> bool:
        return not self.closed

    def close(self) -> None:
        """A fetch that another thread has begun is finished first."""
        self._catalogue = None

    def __getitem__(self, reference: str) -> str:
        return self.fetch(reference)

    def __contains__(self, reference: object) -> bool:
        return reference in self._keys

    def __len__(self) -> int:
        self._open_catalogue()
        return len(self._keys)

    def __enter__(self) -> "FastaFile":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
