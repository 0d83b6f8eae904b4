"""Names of files below a folder, and writing there without ever leaving it."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from dnazip.errors import Blaming, file_error
from dnazip.files.outputs import already_exists, make_folder


def name_inside(path: str) -> str:
    """As tar stores it: without a leading slash, and from after the last `..`."""
    parts = [part for part in path.split("/") if part not in ("", ".")]
    while ".." in parts:
        del parts[: parts.index("..") + 1]
    return "/".join(parts)


def is_inside(name: str) -> bool:
    return bool(name) and name == name_inside(name)


def folders_above(name: str) -> Iterator[str]:
    """From the innermost."""
    while name := name.rpartition("/")[0]:
        yield name


def first_clash(names: Iterable[tuple[str, bool]]) -> str | None:
    """One that is there twice, unless as a folder. Each comes with whether it is a folder's."""
    are_folders: dict[str, bool] = {}
    for name, is_folder in names:
        if name in are_folders and not (is_folder and are_folders[name]):
            return name
        are_folders[name] = is_folder
        for folder in folders_above(name):
            if not are_folders.setdefault(folder, True):
                return folder
    return None


class Target:
    """A folder to write in. No link below it is followed, and none of `kept` is replaced."""

    def __init__(self, folder: str, kept: Sequence[os.stat_result]) -> None:
        self._folder, self._kept = folder, kept
        self._checked: set[str] = set()
        self._ready: dict[str, bool] = {}  # folders, and whether each was made here

    def path_of(self, name: str) -> str:
        return name if self._folder in ("", ".") else os.path.join(self._folder, name)

    def _status_of(self, name: str) -> os.stat_result | None:
        with Blaming(self.path_of(name)), suppress(FileNotFoundError):
            return os.lstat(self.path_of(name))
        return None

    def _check_folder(self, name: str) -> None:
        if (status := self._status_of(name)) and not stat.S_ISDIR(status.st_mode):
            what = "a link, which is not followed" if stat.S_ISLNK(status.st_mode) else "no folder"
            raise file_error(errno.ENOTDIR, f"is {what}", self.path_of(name))

    def check(self, name: str, *, is_folder: bool, force: bool) -> None:
        """That it could be written."""
        for folder in [*reversed(list(folders_above(name))), *[name] * is_folder]:
            if folder not in self._checked:
                self._check_folder(folder)
                self._checked.add(folder)
        if is_folder or not (status := self._status_of(name)):
            return
        if stat.S_ISDIR(status.st_mode):
            raise file_error(errno.EISDIR, "is a folder", self.path_of(name))
        if any(os.path.samestat(status, each) for each in self._kept):
            raise file_error(errno.EINVAL, "is the archive or its reference", self.path_of(name))
        if not force:
            raise already_exists(self.path_of(name))

    def make_folder(self, name: str) -> None:
        """With those above it, and the target itself."""
        if name in self._ready:
            return
        if "" not in self._ready:
            make_folder(self._folder)
            self._ready[""] = False
        for folder in [*reversed(list(folders_above(name))), name]:
            if folder not in self._ready:
                self._ready[folder] = False
                with Blaming(self.path_of(folder)), suppress(FileExistsError):
                    os.mkdir(self.path_of(folder))
                    self._ready[folder] = True
                self._check_folder(folder)

    def has_made(self, folder: str) -> bool:
        return self._ready[folder]
