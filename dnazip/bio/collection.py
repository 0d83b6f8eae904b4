"""The files of a collection by name, each of which reads as an archive of its own would."""

import io
import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

from dnazip.archive.loading import references_to_restore
from dnazip.archive.reference import References, paths_of
from dnazip.bio.fasta_file import FastaFile
from dnazip.errors import ArchiveError
from dnazip.files.inputs import Path
from dnazip.files.positional import Positional
from dnazip.handles import BUFFER_BYTES, check_mode
from dnazip.handles.members import MemberReader
from dnazip.handles.reading import RewindingReader
from dnazip.seeking.catalogue import Catalogue
from dnazip.seeking.directory import Directory
from dnazip.seeking.members import Located, Members
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.bio.indexing import Index
    from dnazip.bio.records import Records


class Member:
    """One file of a collection. `bases` counts the letters of its sequences."""

    name: str
    size: int
    records: int
    bases: int
    mode: int
    mtime: float

    def __init__(self, collection: "Collection", located: Located) -> None:
        self._collection, self._located, entry = collection, located, located.entry
        self.name, self.size, self.records = located.name, entry.size, entry.records
        self.bases, self.mode, self.mtime = entry.letters, entry.mode, entry.mtime_ns / 1e9

    def __reduce__(self) -> tuple[Any, ...]:
        return Collection.__getitem__, (self._collection, self.name)

    def __repr__(self) -> str:
        return f"{self._collection!r}[{self.name!r}]"

    def open(
        self,
        mode: str = "rb",
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
    ) -> Any:
        """As `dnazip.open` does, for reading."""
        check_mode(mode, ("r", "rb", "rt"), encoding, errors, newline)
        collection = self._collection
        raw = MemberReader(collection._open_directory(), self._located, collection._threads)
        binary = RewindingReader(raw, BUFFER_BYTES)
        if "t" not in mode:
            return binary
        return io.TextIOWrapper(binary, io.text_encoding(encoding), errors, newline)

    def read(self) -> bytes:
        with self.open() as handle:
            return cast(bytes, handle.read())

    def parse(self, format: str | None = None) -> "Records":
        """As `dnazip.parse` does."""
        from dnazip.bio.records import Records

        return Records(self.open(), format)

    def fasta_file(self) -> FastaFile:
        collection = self._collection
        reference = collection._open_directory().reference
        return FastaFile(collection._path, reference=reference, member=self.name)

    def index(
        self, format: str | None = None, *, key_function: Callable[[str], Hashable] | None = None
    ) -> "Index":
        """As `dnazip.index` does."""
        from dnazip.bio.indexing import Index, check_format

        check_format(format)
        collection = self._collection
        catalogue = Catalogue(collection._path, collection._open_directory().reference, self.name)
        return Index(catalogue, format, key_function)


def _reopen(path: str, references: list[str], threads: int, digests: list[bytes]) -> "Collection":
    collection = Collection(path, reference=references, threads=threads)
    if collection._open_directory().digests != digests:
        raise ArchiveError(f"{path}: has changed since it was pickled")
    return collection


class Collection(Mapping[str, Member]):
    """A read-only mapping from the names of the files that `pack` stored, in sorted order.

    Threads and forks may share it, and it and its members can be pickled.
    """

    def __init__(
        self, path: Path, *, reference: References | None = None, threads: int | None = None
    ) -> None:
        self._path, self._threads = os.path.abspath(path), thread_count(threads)
        directory = Directory(Positional(path), references_to_restore(reference))
        self._directory: Directory | None = directory
        self._members = Members(directory)

    def _open_directory(self) -> Directory:
        if not (directory := self._directory):
            raise ValueError("I/O operation on closed file")
        return directory

    def __reduce__(self) -> tuple[Any, ...]:
        directory = self._open_directory()
        references = list(map(os.path.abspath, paths_of(directory.reference)))
        return _reopen, (self._path, references, self._threads, directory.digests)

    def __getitem__(self, name: Path) -> Member:
        is_name = isinstance(name, str | os.PathLike)
        if not (located := self._members.get(os.fspath(name)) if is_name else None):
            raise KeyError(name)
        return Member(self, located)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._members.files))

    def __len__(self) -> int:
        return len(self._members.files)

    def __repr__(self) -> str:
        return f"dnazip.Collection({self._path!r})"

    def close(self) -> None:
        """What was opened from its members stays usable."""
        self._directory = None

    def __enter__(self) -> "Collection":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
