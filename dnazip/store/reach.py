"""Refuse to remove a file that something near it needs, or contradicts.

A command's reach is the folders that it walks, and those of its inputs and outputs.
"""

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from threading import RLock
from typing import NamedTuple

from dnazip.archive.reference import Reference
from dnazip.errors import InputError, OptionError
from dnazip.files.inputs import Original, identity, open_input
from dnazip.files.names import is_archive_name
from dnazip.files.streams import any_status_of, read_chunks, status_of
from dnazip.files.sum_lists import ListedSum, subject_of, suggests_sums, sums_in
from dnazip.store.dependants import Dependants, bases_among, may_have_bases

_LARGEST_LIST = 256 << 20


class _Sum(NamedTuple):
    list: str
    listed: ListedSum


def _place(path: str) -> tuple[str, str]:
    return os.path.realpath(os.path.dirname(path)), os.path.basename(path)


def _sums_by_place(path: str) -> Iterator[tuple[tuple[str, str], _Sum]]:
    """Yield each sum in a list, with the place of its file.

    If a listed folder does not exist here, a unique file name is looked for beside the list.
    """
    folder, sums = os.path.dirname(path), []
    with suppress(InputError):  # it is no list after all
        sums = list(sums_in(path))
    counts = Counter((os.path.basename(each.name), each.algorithm) for each in sums)
    for each in sums:
        name, target = os.path.basename(each.name), os.path.join(folder, each.name)
        if counts[name, each.algorithm] == 1 and not os.path.isdir(os.path.dirname(target) or "."):
            target = os.path.join(folder, name)
        yield _place(target), _Sum(path, each)


def _digest_of(path: str, algorithm: str) -> bytes:
    digest = hashlib.new(algorithm, usedforsecurity=False)
    with open_input(path) as opened:
        for chunk in read_chunks(opened.file, path):
            digest.update(chunk)
    return digest.digest()


class RemovalGuard:
    """Refuses removals, going by the links, archives and sums in reach. Threads may share it."""

    def __init__(self, walked: Iterable[str], dependants: Dependants) -> None:
        self._lock, self._dependants = RLock(), dependants
        self._folders: set[str] = set()
        self._links: dict[tuple[int, int], list[str]] = defaultdict(list)  # by what they lead to
        self._sums: dict[tuple[str, str], list[_Sum]] = defaultdict(list)
        self._sidecars: dict[tuple[str, str], list[str]] = defaultdict(list)  # read on demand
        self._unsearched: list[str] = []  # folders whose archives have not been asked about
        self.extend(walked)

    def _add_list(self, path: str, names: set[str]) -> None:
        described = os.path.join(os.path.dirname(path), subject_of(path))
        if described != path and os.path.basename(described) in names:
            self._sidecars[_place(described)].append(path)
            return
        for place, found in _sums_by_place(path):
            self._sums[place].append(found)

    def _add_folder(self, folder: str) -> None:
        entries = []
        with suppress(OSError), os.scandir(folder or ".") as listing:
            entries = [(each.name, each.is_symlink()) for each in listing]
        names = {name for name, _ in entries}
        for name, is_link in entries:
            path = os.path.join(folder, name)
            if is_link and (target := status_of(path)):
                self._links[identity(target)].append(path)
            is_list = suggests_sums(name) and not is_archive_name(name)
            if is_list and (own := status_of(path)) and own.st_size <= _LARGEST_LIST:
                self._add_list(path, names)

    def extend(self, folders: Iterable[str]) -> None:
        with self._lock:
            for folder in dict.fromkeys(folders):
                if (real := os.path.realpath(folder)) not in self._folders:
                    self._folders.add(real)
                    self._unsearched.append(folder)
                    self._add_folder(folder)

    def _refuse_linked(self, original: Original) -> None:
        if original.is_linked or original.descriptor is not None:
            raise OptionError(
                f"{original.name}: can be removed only if it and its outputs are named files, "
                "not links, pipes or devices"
            )
        for link in self._links.get(identity(original.status), ()):
            if os.path.realpath(link) == os.path.realpath(original.name):
                raise OptionError(
                    f"{original.name}: cannot be removed while {link} is a link to it; "
                    "remove the link first"
                )

    def _refuse_references(self, originals: Sequence[Original], given: Reference | None) -> None:
        """Refuse to remove a file that has the bases of a needed reference, whatever its name."""
        if not any(may_have_bases(each.name, 0) for each in originals):
            return
        with self._lock:
            folders, self._unsearched = self._unsearched, []
            needed = self._dependants.needed(folders)
        needed |= {(mark.bases, mark.digest): "its archive" for mark, *_ in given or ()}
        for name in (each.name for each in originals):
            if bases := bases_among(name, needed):
                raise OptionError(
                    f"{name}: is the reference of {needed[bases]}, so it cannot be removed"
                )

    def check_removable(
        self,
        originals: Sequence[Original],
        output_folder: str,
        reference: Reference | None,
        *,
        is_restoring: bool = False,
        has_stand_in: bool = False,
    ) -> None:
        """Raise an error unless all of these files may be removed.

        With `has_stand_in`, an archive may go even if it is a reference, since the one file that it
        is restored to can serve instead.
        """
        self.extend([*(os.path.dirname(each.name) for each in originals), output_folder])
        paths = reference.paths if reference else []
        in_use = {identity(status) for path in paths if (status := status_of(path))}
        for original in originals:
            self._refuse_linked(original)
            if identity(original.status) in in_use:
                raise OptionError(f"{original.name}: is the reference, so it cannot be removed")
            if not is_restoring and any(any_status_of(p) and not status_of(p) for p in paths):
                raise OptionError(
                    f"{original.name}: cannot be removed when the reference is not a regular "
                    "file, since it might be the reference's source"
                )
        if not has_stand_in:
            self._refuse_references(originals, None if is_restoring else reference)

    def _sums_of(self, path: str) -> Iterator[_Sum]:
        place = _place(path)
        yield from self._sums.get(place, ())
        for sidecar in self._sidecars.get(place, ()):
            found = list(_sums_by_place(sidecar))
            # One that was renamed along with its file still has the old name inside.
            yield from (each for where, each in found if where == place or not found[1:])

    def check_sums(self, originals: Sequence[Original], md5s: Mapping[str, bytes]) -> None:
        """Check each file against the sums in reach. `md5s` has those that are known, by name."""
        for original in originals:
            known = {"md5": md5s[original.name]} if original.name in md5s else {}
            for path, (_, algorithm, wanted) in self._sums_of(original.name):
                if algorithm not in known:
                    known[algorithm] = _digest_of(original.name, algorithm)
                if known[algorithm] != wanted:
                    raise InputError(
                        f"{original.name}: has the {algorithm.upper()} {known[algorithm].hex()}, "
                        f"but {path} lists {wanted.hex()}; it is damaged or not the file that was "
                        "delivered, so it is kept"
                    )
