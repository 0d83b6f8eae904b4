"""Walk the folders that a command is given."""

import os
import stat
from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

from dnazip.errors import FileError, NamedErrors
from dnazip.files.inputs import Original, identity
from dnazip.files.names import is_temporary
from dnazip.files.streams import any_status_of


class Found(NamedTuple):
    """A file or a folder."""

    path: str
    name: str  # from the top of the walk, for which it is empty
    status: os.stat_result  # of what a link leads to
    is_linked: bool = False  # a link itself, or behind one

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.status.st_mode)

    @property
    def original(self) -> Original:
        return Original(self.path, self.status, self.is_linked)


def raise_error(error: FileError) -> NoReturn:
    raise error


class Walk:
    """Yields the files and folders at or below one path, each folder before what it holds.

    A link stands for what it leads to. A linked folder is left out if the walk has it anyway, or if
    it holds the top. So are broken links, pipes and devices.
    """

    def __init__(
        self,
        top: str,
        on_error: Callable[[FileError], object],
        on_left_out: Callable[[str], object],
    ) -> None:
        self._top, self._on_error, self._on_left_out = top, on_error, on_left_out
        self._seen: set[tuple[int, int]] = set()
        self._linked_folders: list[Found] = []

    def _inside(self, folder: Found) -> Iterator[Found]:
        with NamedErrors(folder.path), os.scandir(folder.path) as entries:
            for entry in entries:
                if is_temporary(entry.name):
                    continue
                is_link = entry.is_symlink()
                try:
                    status = any_status_of(entry.path) if is_link else entry.stat()
                except FileNotFoundError:  # another process has just removed it
                    continue
                if not status or stat.S_IFMT(status.st_mode) not in (stat.S_IFREG, stat.S_IFDIR):
                    self._on_left_out(entry.path)
                    continue
                name = os.path.join(folder.name, entry.name)
                found = Found(entry.path, name, status, is_link or folder.is_linked)
                if is_link and found.is_folder:
                    self._linked_folders.append(found)
                else:
                    yield found

    def _below(self, top: Found) -> Iterator[Found]:
        waiting = [top]
        while waiting:
            folder = waiting.pop()
            if folder.is_linked and identity(folder.status) in self._seen:
                self._on_left_out(folder.path)
                continue
            self._seen.add(identity(folder.status))
            yield folder
            try:
                for found in self._inside(folder):
                    if found.is_folder:
                        waiting.append(found)
                    else:
                        yield found
            except FileError as error:
                self._on_error(error)

    def __iter__(self) -> Iterator[Found]:
        with NamedErrors(self._top):
            top = Found(self._top, "", os.stat(self._top))
        if not top.is_folder:
            yield top._replace(is_linked=os.path.islink(top.path))
            return
        yield from self._below(top)
        real_top = os.path.join(os.path.realpath(self._top), "")
        while self._linked_folders:
            links, self._linked_folders = sorted(self._linked_folders), []
            for link in links:
                if real_top.startswith(os.path.join(os.path.realpath(link.path), "")):
                    self._on_left_out(link.path)
                else:
                    yield from self._below(link)
