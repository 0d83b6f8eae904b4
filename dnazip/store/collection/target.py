"""The folder that an archive's members are written below, and the rights that they get there."""

import errno
import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce

from dnazip.archive.read.members import Member
from dnazip.archive.reference import Reference, originals_of
from dnazip.errors import NamedErrors, file_error
from dnazip.files.inputs import Input
from dnazip.files.rights import SEARCH, Attributes, Readers, Rights
from dnazip.files.trees import folders_above
from dnazip.store.commit import make_folder
from dnazip.store.extract import attributes_of_restored

_NO_GROUP = -1


def _limit_of(member: Member, group: int) -> Rights:
    rights = Rights((member.mode or 0) & 0o777, group)
    return rights.as_limit(SEARCH) if member.is_folder else rights.as_limit()


class Target:
    """Makes the folders below a target folder, and follows no link there.

    A member gets its stored mode, whose group is taken to be the archive's. It gets less if that
    would let in someone whom the archive, or a stored folder above the member, keeps out.
    """

    def __init__(self, folder: str, archive: Input, reference: Reference | None) -> None:
        self.folder = folder
        self._of_whole_streams = attributes_of_restored(archive, reference, folder)
        readers = Readers(folder)
        self._of_archive = readers.of(archive.original) if archive.original else None
        self._group = self._of_archive.group if self._of_archive else _NO_GROUP
        of_references = (readers.of(each).as_limit() for each in originals_of(reference))
        self._of_references = reduce(Rights.__and__, of_references, Rights())
        self._withheld: Rights | None = None
        self._stored_folders: dict[str, Member] = {}
        self._checked: set[str] = set()
        self._limits: dict[str, Rights] = {}  # of the folders that are there, on what they hold
        self._made: list[Member] = []

    def path_of(self, name: str) -> str:
        return name if self.folder in ("", ".") else os.path.join(self.folder, name)

    def learn(self, members: Sequence[Member]) -> None:
        """Take note of the archive's members: of all at once, or else of each frame's in turn."""
        self._stored_folders |= {each.name: each for each in members if each.is_folder}
        if self._withheld is not None:
            return
        # `pack` gives an archive the rights that all its members grant. Any that it has lost since
        # are withheld from the members too.
        limits = (_limit_of(each, self._group).mode for each in members if each.is_in_table)
        common = reduce(int.__and__, limits, 0o777)
        own = self._of_archive.as_limit().mode if self._of_archive else 0o777
        self._withheld = Rights(0o777 & ~(common & ~own), self._group)

    def _check_folder(self, name: str) -> None:
        path = self.path_of(name)
        with NamedErrors(path), suppress(FileNotFoundError):
            if not stat.S_ISDIR(mode := os.lstat(path).st_mode):
                what = "a link, which is not followed" if stat.S_ISLNK(mode) else "no folder"
                raise file_error(errno.ENOTDIR, f"is {what}", path)

    def check_way_to(self, member: Member) -> None:
        folders = [*reversed(list(folders_above(member.name))), *[member.name] * member.is_folder]
        for folder in folders:
            if folder not in self._checked:
                self._check_folder(folder)
                self._checked.add(folder)

    def attributes_of(self, member: Member) -> Attributes:
        """Return the rights and times for a member, whose folder must already have been made."""
        if member.mode is None:
            return self._of_whole_streams
        rights = Rights(member.mode & 0o777, self._group) & self._of_references
        rights &= self._withheld or Rights()
        rights &= self._limits[os.path.dirname(member.name)]
        time = member.mtime_ns or 0
        return Attributes(rights, times_ns=(time, time))

    def _make(self, name: str) -> None:
        path, stored = self.path_of(name), self._stored_folders.get(name)
        self._check_folder(name)
        limit = self._limits[os.path.dirname(name)]
        rights = self.attributes_of(stored).rights if stored else None
        # Its owner has to write in it until the end.
        attributes = Attributes(rights and rights._replace(mode=rights.mode | 0o700))
        if make_folder(path, attributes) and stored:
            self._made.append(stored)
        elif stored and os.stat(path).st_mode & 0o011 & ~_limit_of(stored, self._group).mode:
            limit &= _limit_of(stored, self._group)
        self._limits[name] = limit

    def make_folder(self, name: str) -> None:
        """Make a folder, along with those above it and the target itself."""
        if not self._limits:
            make_folder(self.folder)
            self._limits[""] = Rights()
        for folder in [] if name in self._limits else [*reversed(list(folders_above(name))), name]:
            if folder not in self._limits:
                self._make(folder)

    def folders(self) -> list[str]:
        return [self.path_of(name) for name in self._limits]

    def finish(self) -> None:
        """Give the new folders their times and modes, now that nothing more is written in them."""
        for folder in reversed(self._made):
            self.attributes_of(folder).apply(self.path_of(folder.name))
