"""Make files, and the names that lead to them, survive a crash."""

import errno
import os
import sys
from contextlib import suppress

from dnazip.errors import NamedErrors


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def forget_cached(descriptor: int) -> None:
    """Drop a synced file from the cache, so that verifying it reads what the disk has."""
    with suppress(OSError, AttributeError):
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def sync_path(path: str) -> None:
    """Sync a file or a folder."""
    with NamedErrors(path):
        try:
            descriptor = os.open(path, os.O_RDONLY)
        except PermissionError:  # a folder that may be written to, but not listed
            return os.sync()
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)
    return None


def sync_folder_and_above(folder: str, synced: set[str]) -> None:
    """Sync a folder, and the way to it. `synced` has the folders whose own names are safe.

    Any folder on the way may be new, even if an earlier command made it.
    """
    sync_path(folder := os.path.realpath(folder))
    while folder not in synced and not os.path.ismount(folder):
        parent = os.path.dirname(folder)
        if os.access(parent, os.W_OK):
            sync_path(parent)
        synced.add(folder)
        folder = parent
