"""Match the paths in lists to the files on this disk, whose folders may have other names."""

import os
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnazip.errors import FileError
from dnazip.files.scan import Walk, raise_error

_ABSOLUTE = re.compile(r"/|[A-Za-z]:/|[a-z][a-z0-9+]*://")


class Entry(NamedTuple):
    """One MD5 sum of a list."""

    place: str  # the absolute path that its name leads to from the list's folder
    digest: bytes
    list_path: str  # absolute
    is_relative: bool
    is_in_place: bool  # a file is at that place


def _tidied(name: str) -> str:
    """Read a name as one from Windows, or as a padded cell before other cells."""
    return re.split(r"\t|  ", name.strip(), maxsplit=1)[0].replace("\\", "/")


def entries_for(name: str, digest: bytes, list_path: str) -> list[Entry]:
    """Return the entry for a name as it is written, and then any other for its tidy form."""
    folder, entries = os.path.dirname(list_path), []
    for spelling in dict.fromkeys([name, _tidied(name)]):
        place = os.path.normpath(os.path.join(folder, spelling))
        is_relative = not _ABSOLUTE.match(spelling)
        entries.append(Entry(place, digest, list_path, is_relative, os.path.lexists(place)))
        if entries[-1].is_in_place:
            return entries[-1:]
    return entries


def ancestors_of(path: str) -> Iterator[str]:
    """Yield the folders that an absolute path lies in, from the innermost."""
    while (folder := os.path.dirname(path)) != path:
        yield (path := folder)


def files_below(folder: str, on_error: Callable[[FileError], object] = raise_error) -> list[str]:
    found = Walk(folder, on_error, lambda _: None)
    return sorted(each.path for each in found if not each.is_folder)


class Match(NamedTuple):
    """The entries whose places end most like a path."""

    parts: int  # how many they share with it
    entry: Entry  # the first of them
    has_one_sum: bool
    has_one_place: bool


class Endings:
    """A trie of the parts of places from their ends, in which a look-up takes a step a part."""

    def __init__(self) -> None:
        self._children: dict[tuple[int, str], int] = {}  # by their parents, of which -1 is the root
        self._matches: list[Match] = []

    def add(self, entry: Entry) -> None:
        node = -1
        for parts, part in enumerate(reversed(entry.place.split("/")), 1):
            node = self._children.setdefault((node, part), len(self._matches))
            if node == len(self._matches):
                self._matches.append(Match(parts, entry, True, True))
                continue
            _, first, had_one_sum, had_one_place = self._matches[node]
            has_one_sum = had_one_sum and first.digest == entry.digest
            has_one_place = had_one_place and first.place == entry.place
            if (has_one_sum, has_one_place) != (had_one_sum, had_one_place):
                self._matches[node] = Match(parts, first, has_one_sum, has_one_place)

    def closest(self, path: str) -> Match | None:
        node = -1
        for part in reversed(path.split("/")):
            if (node, part) not in self._children:
                break
            node = self._children[node, part]
        return self._matches[node] if node >= 0 else None
