"""Look files up in lists of MD5 sums."""

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from dnazip.errors import InputError
from dnazip.files.inputs import Path
from dnazip.files.sum_lists.arrivals import missing_below
from dnazip.files.sum_lists.parsing import subject_of, suggests_sums, sums_in
from dnazip.files.sum_lists.paths import (
    Endings,
    Entry,
    Match,
    ancestors_of,
    entries_for,
    files_below,
)

_MOST_NAMED_LISTS = 3


class _Index:
    """Finds the entries that end most like a path. A name as written beats a tidied one."""

    def __init__(self, spellings: Iterable[list[Entry]]) -> None:
        self._written, self._tidied = Endings(), Endings()
        for written, *tidied in spellings:
            self._written.add(written)
            for entry in tidied:
                self._tidied.add(entry)

    def closest(self, path: str) -> Match | None:
        matches = filter(None, (self._written.closest(path), self._tidied.closest(path)))
        return max(matches, key=lambda match: match.parts, default=None)


class ListedSums:
    """The MD5 sums in some lists, where a folder stands for all the lists below it.

    A file is looked for by its path from a list's folder, and else by the end of its path.
    """

    def __init__(self, lists: Iterable[Path]) -> None:
        self._given = [os.fspath(each) for each in lists]
        self.lists: list[str] = []  # the files that were read, and held MD5 sums
        self._spellings: list[list[Entry]] = []
        self._by_place: dict[str, set[bytes]] = defaultdict(set)
        self._described_folders: set[str] = set()  # of the lists whose paths lead to files
        for given in dict.fromkeys(self._given):
            paths = [given]
            if os.path.isdir(given):
                paths = list(filter(os.path.isfile, filter(suggests_sums, files_below(given))))
            if not (useful := [path for path in paths if self._read(path)]):
                raise InputError(f"{given}: lists no MD5 sum")
            self.lists += useful

    def _read(self, path: str) -> bool:
        sums = [each for each in sums_in(path) if each.algorithm == "md5"]
        list_path, subject = os.path.abspath(path), subject_of(path)
        for name, _, digest in sums:
            # A sum beside its file may name the place where that was written.
            if len(sums) == 1 and name.replace("\\", "/").endswith(f"/{subject}"):
                name = subject
            self._spellings.append(entries := entries_for(name, digest, list_path))
            if entries[0].is_in_place:
                self._by_place[entries[0].place].add(digest)
                self._described_folders.add(os.path.dirname(list_path))
        return bool(sums)

    @cached_property
    def _all(self) -> _Index:
        return _Index(self._spellings)

    @cached_property
    def _out_of_place(self) -> _Index:
        return _Index(each for each in self._spellings if not each[0].is_in_place)

    def _closest(self, place: str) -> Match | None:
        """Find the entry whose path ends most like this one.

        Where a list's paths lead to files, its line for s1/a.fq is not taken for s2/a.fq.
        """
        is_described = not self._described_folders.isdisjoint(ancestors_of(place))
        return (self._out_of_place if is_described else self._all).closest(place)

    def _refusal(self, path: str, fault: str) -> InputError:
        named, others = self._given[:_MOST_NAMED_LISTS], self._given[_MOST_NAMED_LISTS:]
        more = f" and {len(others):,} more" if others else ""
        return InputError(f"{path}: {fault} in {', '.join(named)}{more}")

    def _sum_in(self, match: Match | None, path: str) -> bytes | None:
        if match and not match.has_one_sum:
            raise self._refusal(path, "has several different MD5 sums")
        return match.entry.digest if match else None

    def find(self, path: str) -> bytes | None:
        """Return a file's sum, or None if it is not listed. Different sums are an error."""
        place = os.path.abspath(path)
        if not (sums := self._by_place.get(place)):
            return self._sum_in(self._closest(place), path)
        if len(sums) > 1:
            raise self._refusal(path, "has several different MD5 sums")
        return next(iter(sums))

    def sum_of(self, path: str) -> bytes:
        """Return the sum of a file that must be listed, if only as a namesake elsewhere."""
        if digest := self.find(path) or self._sum_in(
            self._all.closest(os.path.abspath(path)), path
        ):
            return digest
        raise self._refusal(path, "has no MD5 sum")

    def never_arrived(self, folders: Iterable[Path]) -> dict[str, bytes]:
        """Return the paths and sums of the listed files that are missing below these folders."""
        entries = [spellings[-1] for spellings in self._spellings]
        return missing_below([os.fspath(each) for each in folders], entries, self._closest)
