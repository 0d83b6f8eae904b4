"""Find the files below some paths, and the names that they are to be stored under."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dnazip.archive.format.file_table import MOST_ENTRIES, MOST_NAME_BYTES
from dnazip.archive.format.layout import MAGIC
from dnazip.errors import Blaming, InputError, file_error, warn
from dnazip.files.inputs import Path
from dnazip.files.streams import any_status_of
from dnazip.files.trees import name_inside


class Found(NamedTuple):
    path: str
    name: str
    status: os.stat_result  # of what a link leads to

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.status.st_mode)


def _walk(top: str, status: os.stat_result) -> Iterator[Found]:
    """A link to a file stands for that file. One to a folder could lead in a circle."""
    waiting = [Found(top, name_inside(top), status)]
    while waiting:
        yield (found := waiting.pop())
        if not found.is_folder:
            continue
        with Blaming(found.path), os.scandir(found.path) as entries:
            paths = [(entry.path, entry.name, entry.is_symlink()) for entry in entries]
        for path, name, is_link in paths:
            with Blaming(path):
                inner = any_status_of(path) if is_link else os.stat(path)
            is_folder = bool(inner and stat.S_ISDIR(inner.st_mode) and not is_link)
            if inner and (is_folder or stat.S_ISREG(inner.st_mode)):
                waiting.append(Found(path, os.path.join(found.name, name), inner))
            else:
                warn(f"{path}: is no file, folder or link to a file, so it is left out")


def _below(path: str) -> Iterator[Found]:
    with Blaming(path):
        status = os.stat(path)
    if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
        raise file_error(errno.ESPIPE, "is no file or folder, and packing reads it twice", path)
    return _walk(path, status)


def refuse_too_many(entries: int, name_bytes: int) -> None:
    if entries > MOST_ENTRIES or name_bytes > MOST_NAME_BYTES:
        raise InputError(
            f"a collection holds at most {MOST_ENTRIES:,} files and folders, whose names take at "
            f"most {MOST_NAME_BYTES >> 20} MiB"
        )


def _status_if_archive(destination: object) -> os.stat_result | None:
    """Any other file there must not be taken for it. A shell's redirection has left it empty."""
    if isinstance(destination, str | os.PathLike) and os.path.isfile(destination):
        with Blaming(os.fspath(destination)), open(destination, "rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                return None
    return any_status_of(destination)


def find_files(paths: Iterable[Path], archive: object, *, append: bool = False) -> list[Found]:
    """With the folders, by name. The archive is left out of a folder, or of what is added to it."""
    own, name_bytes = _status_if_archive(archive), 0
    by_name: dict[str, Found] = {}
    for path in paths:
        for found in _below(top := os.fspath(path)):
            is_own = own and os.path.samestat(own, found.status)
            if not found.name or (is_own and (append or found.path != top)):
                continue
            earlier = by_name.setdefault(found.name, found)
            if earlier is found:
                refuse_too_many(len(by_name), name_bytes := name_bytes + len(found.name) + 1)
            elif not os.path.samestat(earlier.status, found.status) and not (
                earlier.is_folder and found.is_folder
            ):
                raise InputError(
                    f"{earlier.path} and {found.path}: would both be stored as {found.name}"
                )
    return [by_name[name] for name in sorted(by_name)]
