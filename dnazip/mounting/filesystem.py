"""Answer FUSE's requests from a tree. The methods have the names that mfusepy looks for."""

import errno
import os
import stat
from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

from dnazip.errors import DnazipError
from dnazip.mounting.tree import File, Folder, Tree
from dnazip.mounting.views import AbsentError, Read

Result = TypeVar("Result")

# Only the user may read. These are also the rights of a copy that `cp` makes.
FILE_MODE, FOLDER_MODE = stat.S_IFREG | 0o400, stat.S_IFDIR | 0o500
MOST_REQUESTS = 64  # at a time, so that slow readers do not hold up the others
_READ_BYTES = 1 << 17  # which programs take for the size of their buffers


def _refusal(code: int) -> OSError:
    return OSError(code, os.strerror(code))


class Filesystem:
    """The operations of a read-only mount. A failure to decode is EIO, and is reported once."""

    use_ns = True

    def __init__(
        self, tree: Tree, on_ready: Callable[[], None], report: Callable[[str], None]
    ) -> None:
        self._tree, self._on_ready, self._report = tree, on_ready, report
        self._owner = {"st_uid": os.getuid(), "st_gid": os.getgid()}
        self._open: dict[int, Read] = {}
        self._handles = count(1)
        self._absent: set[str] = set()
        self.failures: set[str] = set()

    def _attempt(self, path: str, work: Callable[..., Result], *arguments: int) -> Result:
        try:
            return work(*arguments)
        except AbsentError:
            self._absent.add(path)
            raise _refusal(errno.ENOENT) from None
        except DnazipError as error:
            message = str(error)
        except MemoryError:
            message = f"{path[1:]}: out of memory; fewer threads need less"
        except Exception as error:
            message = f"{path[1:]}: unexpected {type(error).__name__}: {error}"
        if message not in self.failures:
            self.failures.add(message)
            self._report(message)
        raise _refusal(errno.EIO)

    def _find(self, path: str) -> File | Folder:
        if (found := self._tree.find(path)) is None:
            raise _refusal(errno.ENOENT)
        return found

    def init_with_config(self, connection: Any, _: object) -> None:
        connection.max_background = connection.congestion_threshold = MOST_REQUESTS
        self._on_ready()

    def getattr(self, path: str, _: object = None) -> dict[str, int]:
        found = self._find(path)
        size = self._attempt(path, found.view.size) if isinstance(found, File) else 0
        return {
            "st_mode": FILE_MODE if isinstance(found, File) else FOLDER_MODE,
            "st_nlink": 1,  # for a folder, this says that its subfolders are not counted
            "st_size": size,
            "st_blocks": -(-size // 512),  # or else cp and tar would look for holes
            "st_blksize": _READ_BYTES,
            **dict.fromkeys(("st_atime", "st_mtime", "st_ctime"), found.mtime_ns),
            **self._owner,
        }

    def readdir(self, path: str, _: object = None) -> list[tuple[str, int, int]]:
        if not isinstance(folder := self._find(path), Folder):
            raise _refusal(errno.ENOTDIR)
        return [
            (name, FILE_MODE if isinstance(entry, File) else FOLDER_MODE, 0)
            for name, entry in [(".", folder), ("..", folder), *folder.entries.items()]
            if not self._absent or os.path.join(path, name) not in self._absent
        ]

    def open(self, path: str, _: int) -> int:
        if not isinstance(file := self._find(path), File):
            raise _refusal(errno.EISDIR)
        handle = next(self._handles)
        self._open[handle] = self._attempt(path, file.view.open)
        return handle

    def read(self, path: str, size: int, offset: int, handle: int) -> bytes:
        return self._attempt(path, self._open[handle], offset, size)

    def release(self, _: str, handle: int) -> None:
        del self._open[handle]
