"""The files of an archive by name, each of which reads as an archive of its own would."""

import io
import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

from dnazip.archive.loading import references_to_restore
from dnazip.archive.read import members
from dnazip.archive.read.contents import file_info
from dnazip.archive.reference import References
from dnazip.archive.results import FileInfo
from dnazip.bio.fasta_file import FastaFile
from dnazip.files.inputs import Path
from dnazip.files.positional import Positional
from dnazip.files.streams import Readable, name_of
from dnazip.handles import BUFFER_BYTES, check_mode
from dnazip.handles.members import MemberReader
from dnazip.handles.reading import RewindingReader
from dnazip.seeking.archive import Archive
from dnazip.seeking.choosing import as_it_is
from dnazip.seeking.listing import RecordListing
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.bio.indexing import Index
    from dnazip.bio.records import Records


class Member(FileInfo):
    """One file of an archive, with the fields of a FileInfo."""

    __eq__, __hash__ = object.__eq__, object.__hash__  # type: ignore[assignment]

    def __init__(self, collection: "Collection", member: members.Member) -> None:
        super().__init__(**vars(file_info(member)))
        self._collection, self._chosen = collection, as_it_is(member)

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
        """Open this file for reading, as `dnazip.open` does."""
        check_mode(mode, ("r", "rb", "rt"), encoding, errors, newline)
        collection = self._collection
        raw = MemberReader(collection._open_archive(), self._chosen, collection._threads)
        binary = RewindingReader(raw, BUFFER_BYTES)
        if "t" not in mode:
            return binary
        return io.TextIOWrapper(binary, io.text_encoding(encoding), errors, newline)

    def read(self) -> bytes:
        with self.open() as handle:
            return cast(bytes, handle.read())

    def parse(self, format: str | None = None) -> "Records":
        """Iterate over this file's records, as `dnazip.parse` does."""
        from dnazip.bio.records import Records

        return Records(self.open(), format)

    def _listing(self) -> RecordListing:
        return RecordListing(self._collection._open_archive(), *self._chosen)

    def fasta_file(self) -> FastaFile:
        return FastaFile._of(self._listing())

    def index(
        self, format: str | None = None, *, key_function: Callable[[str], Hashable] | None = None
    ) -> "Index":
        """Return a mapping from this file's ids to its records, as `dnazip.index` does."""
        from dnazip.bio.indexing import Index, check_format

        check_format(format)
        return Index(self._listing(), format, key_function)


class Collection(Mapping[str, Member]):
    """A read-only mapping from the names of an archive's files, in sorted order.

    The archive is a path, or a binary file that can seek. Threads and forks may share it, and if it
    was given a path, it and its members can be pickled.
    """

    def __init__(
        self,
        path: Path | Readable,
        *,
        reference: References | None = None,
        threads: int | None = None,
    ) -> None:
        self._threads, file = thread_count(threads), Positional(path)
        self._archive = Archive(file, references_to_restore(reference))
        self._is_closed = False

    def _open_archive(self) -> Archive:
        if self._is_closed:
            raise ValueError("I/O operation on closed file")
        return self._archive

    def __getitem__(self, name: Path) -> Member:
        is_name = isinstance(name, str | os.PathLike)
        if not (member := self._archive.get(os.fspath(name)) if is_name else None):
            raise KeyError(name)
        return Member(self, member)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._archive.by_name))

    def __len__(self) -> int:
        return len(self._archive.by_name)

    def __repr__(self) -> str:
        return f"dnazip.Collection({name_of(self._archive.file.path or self._archive)!r})"

    def close(self) -> None:
        """Close the collection. What was opened from its members stays usable."""
        self._is_closed = True

    def __enter__(self) -> "Collection":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
