"""Arrange the views of archives in folders, under names that are safe and differ."""

import os
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dnazip.archive.read.members import Member
from dnazip.errors import DnazipError, InputError, warn
from dnazip.files.names import SUFFIX, is_archive_name
from dnazip.files.scan import Walk
from dnazip.files.trees import folders_above, name_inside
from dnazip.mounting.pool import ArchivePool, PooledArchive
from dnazip.mounting.views import Unreadable, View, views_of

_MOST_NAME_BYTES = 255
_LONGEST_SUFFIX = 16
_MOST_DEPTH = 64


class File(NamedTuple):
    view: View
    mtime_ns: int


class Folder:
    def __init__(self, mtime_ns: int) -> None:
        self.mtime_ns = mtime_ns
        self.entries: dict[str, File | Folder] = {}


class Shown(NamedTuple):
    """A member with its views, or a folder, which has none."""

    name: str
    views: dict[str, View]  # by what they add to the name
    mtime_ns: int


class Listed(NamedTuple):
    """What one archive shows."""

    path: str
    folder: str  # in the tree
    shown: list[Shown]


def _shortened(name: str, room: int) -> str:
    """Cut a name that is too long down to its end, since programs go by the suffix."""
    encoded = os.fsencode(name)
    return name if len(encoded) <= room else os.fsdecode(encoded[-room:])


def _parts_of(name: str) -> list[str]:
    """Split a stored name, which must not lead out of the tree or be too deep for programs."""
    *folders, last = (name_inside(name) or "unnamed").split("/", _MOST_DEPTH)
    return [*(_shortened(each, _MOST_NAME_BYTES) for each in folders), last.replace("/", "_")]


def _clashing(archives: Sequence[Listed]) -> set[int]:
    """Find the archives that would show a file where another shows anything."""
    files: dict[str, set[int]] = {}
    folders: dict[str, set[int]] = {}
    for number, archive in enumerate(archives):
        own_folders = set()
        for shown in archive.shown:
            name = os.path.join(archive.folder, *_parts_of(shown.name))
            for suffix in shown.views:
                files.setdefault(name + suffix, set()).add(number)
            own_folders.add(os.path.dirname(name) if shown.views else name)
        for name in own_folders.union(*map(folders_above, own_folders)):
            folders.setdefault(name, set()).add(number)
    owners = (numbers | folders.get(name, set()) for name, numbers in files.items())
    return set().union(*(numbers for numbers in owners if len(numbers) > 1))


def _folders_for(archives: Sequence[Listed]) -> list[str]:
    """Return each archive's folder. Those that clash get their own, named after them."""
    clashing = _clashing(archives) if archives[1:] else set()
    paths = [os.path.abspath(each.path) for each in archives]
    own = {n: os.path.join(archives[n].folder, os.path.basename(paths[n])) for n in clashing}
    if len(set(own.values())) < len(own):
        above = os.path.commonpath([os.path.dirname(paths[n]) for n in clashing])
        own = {n: os.path.relpath(paths[n], above) for n in clashing}
    return [own.get(number, each.folder) for number, each in enumerate(archives)]


class Tree:
    """Folders in which each file lies where it would be restored to, unless names clash."""

    def __init__(self, archives: Sequence[Listed]) -> None:
        self._now = time.time_ns()
        self.top = Folder(self._now)
        self._repeats: Counter[tuple[Folder, str]] = Counter()
        places = [
            ([*filter(None, folder.split("/")), *_parts_of(shown.name)], shown)
            for archive, folder in zip(archives, _folders_for(archives), strict=True)
            for shown in archive.shown
        ]
        # Folders come first, so that only files ever need another name.
        for parts, shown in places:
            if shown.views:
                self._folder(parts[:-1])
            else:
                last = _shortened(parts[-1], _MOST_NAME_BYTES)
                self._folder([*parts[:-1], last]).mtime_ns = shown.mtime_ns
        # For each member in turn, the paths of its views.
        self.paths = [self._add(parts, shown) for parts, shown in places if shown.views]

    def _folder(self, parts: Iterable[str]) -> Folder:
        folder = self.top
        for part in parts:
            inner = folder.entries.get(part) or folder.entries.setdefault(part, Folder(self._now))
            assert isinstance(inner, Folder)
            folder = inner
        return folder

    def _add(self, parts: Sequence[str], shown: Shown) -> list[str]:
        folder, room = self._folder(parts[:-1]), _MOST_NAME_BYTES - max(map(len, shown.views))
        name = wanted = _shortened(parts[-1], room)
        while any(name + suffix in folder.entries for suffix in shown.views):
            self._repeats[folder, wanted] += 1
            stem, suffix = os.path.splitext(wanted)
            if len(suffix) > _LONGEST_SUFFIX:  # it could push the number out
                stem, suffix = wanted, ""
            name = _shortened(f"{stem}~{self._repeats[folder, wanted] + 1}{suffix}", room)
        for suffix, view in shown.views.items():
            folder.entries[name + suffix] = File(view, shown.mtime_ns)
        return ["/".join([*parts[:-1], name + suffix]) for suffix in shown.views]

    def find(self, path: str) -> File | Folder | None:
        found: File | Folder | None = self.top
        for part in filter(None, path.split("/")):
            found = found.entries.get(part) if isinstance(found, Folder) else None
        return found


def listed(
    archive: PooledArchive, members: Iterable[Member], folder: str = "", *, gz: bool
) -> Listed:
    """Make the views of some members, once it is known that their reference is there."""
    archive.open().archive.directory.check_reference()
    shown = [
        Shown(
            member.name,
            {} if member.is_folder else views_of(archive, member, gz=gz),
            archive.mtime_ns if member.mtime_ns is None else member.mtime_ns,
        )
        for member in members
    ]
    return Listed(archive.name, folder, shown)


def _archives_below(top: str, folder: str, pool: ArchivePool, *, gz: bool) -> Iterable[Listed]:
    walk = Walk(top, lambda error: warn(f"{error}; its archives are left out"), lambda _: None)
    found = sorted(each for each in walk if is_archive_name(each.path) and not each.is_folder)
    if not found:
        raise InputError(f"{top}: holds no archive")
    for each in found:
        inner, name = os.path.split(os.path.join(folder, each.name))
        try:
            archive = PooledArchive(each.path, pool)
            yield listed(archive, archive.members, inner, gz=gz)
        except DnazipError as error:
            warn(f"{error}; it is shown as a file that cannot be read")
            views: dict[str, View] = {".gz" * gz: Unreadable(error)}
            shown = Shown(name.removesuffix(SUFFIX), views, each.status.st_mtime_ns)
            yield Listed(each.path, inner, [shown])


def tree_of(paths: Sequence[str], pool: ArchivePool, *, gz: bool) -> Tree:
    """Show archives, and those below folders. Of several paths, a folder keeps its own name."""
    archives: list[Listed] = []
    paths = list({os.path.abspath(path): path for path in paths}.values())
    for path in paths:
        if os.path.isdir(path):
            folder = os.path.basename(os.path.abspath(path)) if paths[1:] else ""
            archives += _archives_below(path, folder, pool, gz=gz)
        else:
            archive = PooledArchive(path, pool)
            archives.append(listed(archive, archive.members, gz=gz))
    return Tree(archives)
