"""Find the listed files that never arrived, among those that the walked folders should hold.

A list may cover more than those folders, and its paths may be the facility's own. The files that
did arrive show how its folders correspond to ours: if /out/s1/a.fq is run/s1/a.fq, then /out is
run, and /out/s1/b.fq should be run/s1/b.fq.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from dnazip.files.sum_lists.paths import Entry, Match, ancestors_of, files_below


def _name_and_sum(entry: Entry) -> tuple[str, bytes]:
    return os.path.basename(entry.place), entry.digest


def _without_last_parts(path: str, parts: int) -> str:
    return path.rsplit("/", parts)[0] or "/"


def _names_in_neighbours(parent: str) -> set[str]:
    """Return the names in the folders that lie directly in `parent`."""
    names: set[str] = set()
    with suppress(OSError):
        for neighbour in os.listdir(parent):
            with suppress(OSError):
                names.update(os.listdir(os.path.join(parent, neighbour)))
    return names


class _Delivery:
    """What is below the walked folders, as the lists see it."""

    def __init__(
        self,
        folders: Sequence[str],
        entries: Sequence[Entry],
        closest: Callable[[str], Match | None],
    ) -> None:
        self._folders = {os.path.abspath(folder): folder for folder in folders}
        self._names_in_neighbours = cache(_names_in_neighbours)
        in_place = [entry for entry in entries if entry.is_in_place]
        self._lists_in_place = {entry.list_path for entry in in_place}
        self._in_place = set(map(_name_and_sum, in_place))
        self._elsewhere: set[tuple[str, bytes]] = set()
        self._ambiguous: set[str] = set()  # names whose look-up is an error already
        self._roots: dict[str, dict[str, str]] = defaultdict(dict)  # of each list: theirs to ours
        places = {entry.place for entry in in_place}
        for folder in self._folders:
            for path in files_below(folder, lambda _: None):
                if path not in places and (match := closest(path)):
                    self._note(path, match)
        # Files that were gathered from several folders show that all between them belong here.
        self._gathered = {
            list_path: (os.path.commonpath(list(roots)), next(iter(roots.values())))
            for list_path, roots in self._roots.items()
            if self._walked_folder_of(list_path) and len(set(roots.values())) == 1
        }

    def _note(self, path: str, match: Match) -> None:
        self._elsewhere.add(_name_and_sum(match.entry))
        if not match.has_one_sum:
            self._ambiguous.add(os.path.basename(path))
        if match.has_one_place:
            theirs, ours = (_without_last_parts(x, match.parts) for x in (match.entry.place, path))
            self._roots[match.entry.list_path].setdefault(theirs, ours)

    def _walked_folder_of(self, path: str) -> str | None:
        return next((each for each in ancestors_of(path) if each in self._folders), None)

    def has_arrived(self, entry: Entry) -> bool:
        key = _name_and_sum(entry)
        if entry.is_in_place or key in self._elsewhere or key[0] in self._ambiguous:
            return True
        # A second list may have the same file under another path.
        return entry.list_path not in self._lists_in_place and key in self._in_place

    def _translated_place(self, entry: Entry, roots: dict[str, str]) -> str | None:
        if not (theirs := next((x for x in ancestors_of(entry.place) if x in roots), None)):
            theirs, ours = self._gathered.get(entry.list_path, ("", ""))
            is_between = theirs in ancestors_of(entry.place)
            return os.path.join(ours, os.path.basename(entry.place)) if is_between else None
        ours = roots[theirs]
        place = os.path.join(ours, entry.place[len(theirs) :].lstrip("/"))
        names_the_folder = ours not in self._folders and not self._walked_folder_of(ours)
        if names_the_folder or self._walked_folder_of(entry.list_path):
            return place
        # A list from outside may cover other samples and runs, so only our own folders count.
        folder, name = os.path.split(place)
        is_bare_name = os.path.dirname(entry.place) == os.path.dirname(entry.list_path)
        if is_bare_name and name in self._names_in_neighbours(os.path.dirname(folder)):
            return None
        return place if os.path.isdir(folder) else None

    def expected_path(self, entry: Entry) -> str | None:
        """Return the path, from a folder as it was given, at which an entry's file should lie."""
        place: str | None = entry.place
        is_literal = entry.is_relative and entry.list_path in self._lists_in_place
        if not is_literal and (roots := self._roots.get(entry.list_path)):
            place = self._translated_place(entry, roots)
        if not (place and (folder := self._walked_folder_of(place))) or os.path.lexists(place):
            return None
        return os.path.join(self._folders[folder], os.path.relpath(place, folder))


def missing_below(
    folders: Sequence[str], entries: Sequence[Entry], closest: Callable[[str], Match | None]
) -> dict[str, bytes]:
    """Return the paths and sums of the entries that should lie below these folders, and do not."""
    delivery = _Delivery(folders, entries, closest)
    absent = (entry for entry in entries if not delivery.has_arrived(entry))
    placed = ((delivery.expected_path(entry), entry.digest) for entry in absent)
    return dict(sorted((path, digest) for path, digest in placed if path))
