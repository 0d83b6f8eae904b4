"""Work out who may read a file, so that nobody else may read what is made from it."""

import os
import struct
from _thread import allocate_lock
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from dnazip.files.inputs import Original

_ACL = "system.posix_acl_access"
# After a version of four bytes, an ACL is a list of tags, permissions and ids: see acl(5).
_ACL_ENTRY = struct.Struct("<HHI")
_NAMED_USER, _OWNING_GROUP, _NAMED_GROUP = 2, 4, 8
READ, SEARCH = 4, 1
_ANY_GROUP = -1

_asking_umask = allocate_lock()


class Rights(NamedTuple):
    """Permission bits that hold without an ACL, and the group whose bits they are."""

    mode: int = 0o777
    group: int = _ANY_GROUP
    acl: bytes = b""  # which may grant more, where it can be kept as it is

    @property
    def of_anyone(self) -> int:
        """The three bits that everybody has, whether in its group or not."""
        return self.mode & self.mode >> 3 & 7

    @property
    def singles_out_group(self) -> bool:
        return self.mode >> 3 & 7 != self.mode & 7 or bool(self.acl)

    def for_group(self, group: int) -> "Rights":
        """Return the rights for a file of that group, which must not gain by the change."""
        if group == self.group:
            return self
        return Rights(self.mode & 0o700 | self.of_anyone * 0o11, group)

    def __and__(self, other: "Rights") -> "Rights":
        if other.mode == 0o777 and not other.acl:
            return self
        group = other.group if other.singles_out_group > self.singles_out_group else self.group
        one, two = self.for_group(group), other.for_group(group)
        return Rights(one.mode & two.mode, group, one.acl if one.acl == two.acl else b"")

    def as_limit(self, bit: int = READ) -> "Rights":
        """Return all rights for those who have this one, and none for the others."""
        mode = 0o700 | (0o070 if self.mode >> 3 & bit else 0) | (0o007 if self.mode & bit else 0)
        return Rights(mode, self.group)


def rights_of(path: str, status: os.stat_result) -> Rights:
    """Read a file's own rights. Under an ACL, its mode shows only the most that a group has."""
    mode, acl = status.st_mode & 0o777, b""
    with suppress(OSError, AttributeError):
        acl = os.getxattr(path, _ACL)
    mask = mode >> 3 & 7
    for tag, allowed, _ in _ACL_ENTRY.iter_unpack(acl[4:]):
        # Whoever is named gets only what is stated there, even if others get more.
        denied = 7 & ~(allowed & mask)
        mode &= ~(denied * {_NAMED_USER: 0o11, _OWNING_GROUP: 0o10, _NAMED_GROUP: 0o01}.get(tag, 0))
    return Rights(mode, status.st_gid, acl)


class Readers:
    """Tells who may read files, counting the folders that keep people from reaching them.

    A folder does not count if the output lies behind it too, or behind one with the same rights.
    """

    def __init__(self, output_folder: str | None) -> None:
        """Note the folders above the output. `output_folder` is None for a stream."""
        self._above_output: set[str] = set()
        folder = None if output_folder is None else os.path.realpath(output_folder)
        while folder and folder not in self._above_output:
            self._above_output.add(folder)
            folder = os.path.dirname(folder)
        self._limits: dict[str, Rights] = {}

    def _gate(self, folder: str) -> Rights:
        try:
            rights = rights_of(folder, os.stat(folder))
        except OSError:
            return Rights()
        return rights.as_limit(SEARCH)._replace(acl=rights.acl)

    def _limit_within(self, typed: str) -> Rights:
        if typed not in self._limits:
            folder, gates = os.path.realpath(typed), []
            while folder not in self._above_output and folder != os.path.dirname(folder):
                gates.append(self._gate(folder))
                folder = os.path.dirname(folder)
            closed = {gate for gate in gates if gate.mode != 0o777}
            if closed:
                closed -= {
                    self._gate(each) for each in self._above_output if len(each) > len(folder)
                }
            self._limits[typed] = reduce(Rights.__and__, sorted(closed), Rights())
        return self._limits[typed]

    def of(self, original: Original) -> Rights:
        path = original.path
        real = os.path.realpath(path) if os.path.islink(path) else path
        return rights_of(path, original.status) & self._limit_within(os.path.dirname(real))

    def of_all(self, originals: Iterable[Original]) -> Rights:
        each = map(self.of, originals)
        return reduce(Rights.__and__, each, next(each, Rights()))


def _usual_mode(most: int = 0o666) -> int:
    with _asking_umask:
        umask = os.umask(0o077)
        os.umask(umask)
    return most & ~umask


class Attributes(NamedTuple):
    """What a new file is to have. Without `rights`, it gets those of any new file."""

    rights: Rights | None = None
    owner: int | None = None
    times_ns: tuple[int, int] | None = None

    def limited_to(self, readers: Rights) -> "Attributes":
        """Shut out all who may not read a file that has these rights."""
        limit = readers.as_limit()
        if limit.mode == 0o777 or (self.rights and self.rights[1:] == readers[1:] and readers.acl):
            return self
        return self._replace(rights=(self.rights or Rights(_usual_mode())) & limit)

    def apply(self, file: int | str) -> None:
        """Set these attributes on a file, as far as its file system allows."""
        if self.rights:
            _apply_rights(self.rights, file)
        if self.times_ns:
            with suppress(OSError, OverflowError):
                os.utime(file, ns=self.times_ns)
        if self.owner is not None:
            with suppress(OSError):
                os.chown(file, self.owner, -1)


def _apply_rights(rights: Rights, file: int | str) -> None:
    with suppress(OSError):
        os.chown(file, -1, rights.group)
    rights = rights.for_group(os.stat(file).st_gid)
    if rights.acl:
        with suppress(OSError):
            return os.setxattr(file, _ACL, rights.acl)
    if not rights.of_anyone & READ:
        # It has inherited any default ACL of its folder, to which the group's bits would apply.
        with suppress(OSError, AttributeError):
            os.removexattr(file, _ACL)
    with suppress(OSError):
        os.chmod(file, rights.mode)
    return None


def attributes_of_folder(readers: Readers, original: Original) -> Attributes:
    """Return the attributes of a folder that mirrors another, and shuts out whoever that does."""
    limit = readers.of(original).as_limit(SEARCH)
    return Attributes(None if limit.mode == 0o777 else Rights(_usual_mode(0o777)) & limit)


def attributes_of_copy(
    readers: Readers, originals: Sequence[Original], references: Sequence[Original] = ()
) -> Attributes:
    """Return the attributes of an archive or a restored file: the rights that all sources give.

    Its time is the latest, or `make` would build it again and again.
    """
    if not originals:
        return Attributes()
    first, rights = originals[0].status, readers.of_all(originals)
    is_shared = rights.of_anyone & READ or all(o.status.st_uid == first.st_uid for o in originals)
    latest = max(each.status.st_mtime_ns for each in (*originals, *references))
    # Whoever writes it has read its sources, and must be able to verify it.
    rights = rights._replace(mode=rights.mode | 0o400)
    return Attributes(rights, first.st_uid if is_shared else None, (first.st_atime_ns, latest))
