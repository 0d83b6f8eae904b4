"""A reference: bases that come before an archive's own, and are not stored in it."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dnazip._core.sequence.window import Span
from dnazip.archive.format.layout import ReferenceMark
from dnazip.errors import DnazipError, OptionError, advice, remedy
from dnazip.files.inputs import Original, Path, await_next_tick, check_unchanged, original_of
from dnazip.files.streams import name_of, status_of

if TYPE_CHECKING:
    from dnazip._core.mapping.kmer_index import KmerIndex
else:  # a quoted type in a NamedTuple would set up Python's compiler, which slows the start
    KmerIndex = object


class Loaded(NamedTuple):
    mark: ReferenceMark
    bases: Span
    kmers: KmerIndex | None = None  # of a prepared one


class Reference:
    """One file, or several for joined archives. Each is read once, and only if it is needed."""

    def __init__(self, paths: Sequence[Path], loader: Callable[[str, int], Loaded]) -> None:
        """Note the paths. `loader` is later called with a path and a number of threads."""
        self._loader = loader
        self.paths = [os.fspath(path) for path in paths]
        self._loaded: dict[str, Loaded] = {}
        self._originals: dict[str, Original] = {}  # as each regular file was when it was loaded
        self._search: Callable[[ReferenceMark], Iterable[str]] | None = None

    def __iter__(self) -> Iterator[Loaded]:
        return (self._load_once(path, 1) for path in self.paths)

    def _load_once(self, path: str, threads: int) -> Loaded:
        if path not in self._loaded:
            if original := original_of(path):
                await_next_tick([original])
                self._originals[path] = original
            self._loaded[path] = self._loader(path, threads)
        return self._loaded[path]

    def with_search(self, search: Callable[[ReferenceMark], Iterable[str]]) -> "Reference":
        """Return a copy that also tries the paths that `search` gives, and keeps what it finds."""
        searching = Reference(self.paths, self._loader)
        searching._loaded, searching._originals = self._loaded, self._originals
        searching._search = search
        return searching

    def find(self, mark: ReferenceMark) -> Span | None:
        for loaded in self:
            if loaded.mark[1:] == mark[1:]:
                return loaded.bases
        for path in self._search(mark) if self._search else ():
            with suppress(DnazipError):
                if (loaded := self._load_once(path, 1)).mark[1:] == mark[1:]:
                    self.paths.append(path)
                    return loaded.bases
            if path not in self.paths:
                self._loaded.pop(path, None)
                self._originals.pop(path, None)
        return None

    def only(self, mark: ReferenceMark) -> "Reference":
        """Return a reference of just the file with these bases, which `find` must have found."""
        path = next(each for each in self.paths if self._load_once(each, 1).mark[1:] == mark[1:])
        one = Reference([path], self._loader)
        one._loaded, one._originals = self._loaded, self._originals
        return one

    def check_unchanged(self) -> None:
        """Raise an error if a file has changed since it was loaded."""
        check_unchanged(list(self._originals.values()))

    def load(self, threads: int = 1) -> Loaded:
        """Load the reference that is to be copied from. There must be only one."""
        if len(self.paths) > 1:
            raise OptionError("only one reference can be copied from")
        return self._load_once(self.paths[0], threads)


References: TypeAlias = Path | Sequence[Path] | Reference


def paths_of(reference: Reference | None) -> list[str]:
    return reference.paths if reference else []


def originals_of(reference: Reference | None) -> list[Original]:
    return list(filter(None, map(original_of, paths_of(reference))))


def is_reference(reference: Reference | None, file: object) -> bool:
    status, others = status_of(file), map(status_of, paths_of(reference))
    return any(status and other and os.path.samestat(status, other) for other in others)


def describe_mark(mark: ReferenceMark) -> str:
    name = os.fsdecode(mark.name) or "(unnamed)"
    return f"{name} ({mark.bases:,} bases, digest {mark.digest.hex()})"


def bases_for(mark: ReferenceMark | None, reference: Reference | None, archive: str) -> Span | None:
    """Return the bases of the reference that `mark` describes, or None if there is no mark.

    Raises OptionError if that reference was neither given nor found.
    """
    if not mark:
        return None
    if bases := reference and reference.find(mark):
        return bases
    needed = f"{archive}: needs the reference {describe_mark(mark)}"
    if not (reference and reference.paths):
        by_path = "put it in a folder of DNAZIP_REFERENCE_PATH"
        raise OptionError(needed + advice(remedy("name it with {}", reference=...), by_path))
    others = (
        f"{name_of(path)} has other bases ({each.mark.bases:,})"
        for path, each in zip(reference.paths, reference, strict=True)
    )
    raise OptionError(f"{needed}, but {' and '.join(others)}")
