"""Open what is to be read, once, and tell whether a file is still what was read."""

import errno
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from dnazip.errors import NamedErrors, OptionError, file_error
from dnazip.files.remote import is_url, local_name
from dnazip.files.streams import Readable, is_text, name_of, status_of

Path: TypeAlias = str | os.PathLike[str]

# How coarse a file's times may be: a tick of the kernel's clock, or what FAT rounds them to.
_TICK_NS = 10_000_000
_COARSE_TICK_NS = 2_000_000_000


class Original(NamedTuple):
    """A regular file, as it was before it was read."""

    name: str
    status: os.stat_result
    is_linked: bool = False  # reached through a symbolic link
    descriptor: int | None = None  # if it was given open, so that `name` need not be its path

    @property
    def path(self) -> str:
        return self.name if self.descriptor is None else f"/dev/fd/{self.descriptor}"


class Input(NamedTuple):
    file: Readable
    name: str
    status: os.stat_result | None  # of a regular file, when it was opened
    is_path: bool = False

    @property
    def original(self) -> Original | None:
        if not self.status:
            return None
        if self.is_path:
            return Original(self.name, self.status, os.path.islink(self.name))
        file: Any = self.file
        return Original(self.name, self.status, descriptor=file.fileno())


@contextmanager
def open_input(source: Path | Readable) -> Iterator[Input]:
    if not isinstance(source, str | os.PathLike):
        if is_text(source) or not hasattr(source, "read"):
            kind = type(source).__name__
            raise OptionError(f"a source must be a path or a binary file, not {kind}")
        yield Input(source, name_of(source), status_of(source))
        return
    if is_url(name := os.fspath(source)):
        from dnazip.files.remote.reading import open_url

        with open_url(name) as remote:
            yield Input(remote, remote.name, None)
        return
    with NamedErrors(name):
        file = open(name, "rb", buffering=0)  # noqa: SIM115 - the caller's errors are not this file's
    with file:
        yield Input(file, name, status_of(file), is_path=True)


def path_of(source: Path | Readable) -> str:
    if not isinstance(source, str | os.PathLike):
        raise OptionError("a file object has no name to derive the destination from")
    return local_name(os.fspath(source))


def original_of(source: Path | Readable) -> Original | None:
    """Describe a path or a file object without reading it. None if it is no regular file."""
    is_path = isinstance(source, str | os.PathLike)
    file: Any = source
    return Input(file, name_of(source), status_of(source), is_path).original


def identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_dev, status.st_ino


def version(status: os.stat_result) -> tuple[int, ...]:
    """Return values that change whenever a file does. No program can set the ctime back."""
    return *identity(status), status.st_size, status.st_mtime_ns, status.st_ctime_ns


def changed(name: str) -> OSError:
    return file_error(errno.EBUSY, "changed while it was read; try again once it is complete", name)


def present_status(original: Original) -> os.stat_result:
    """Ask for a file's status afresh: NFS answers from its cache unless the file is opened."""
    with NamedErrors(original.name):
        if original.descriptor is not None:
            return os.fstat(original.descriptor)
        descriptor = os.open(original.name, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return os.fstat(descriptor)
        finally:
            os.close(descriptor)


def check_unchanged(originals: Iterable[Original]) -> None:
    for original in originals:
        if version(present_status(original)) != version(original.status):
            raise changed(original.name)


def await_next_tick(originals: Iterable[Original]) -> None:
    """Wait until a write to any of these files would change its time.

    Two writes within one tick of the clock leave the same time, and so could not be told apart.
    """
    now, wait = time.time_ns(), 0
    for original in originals:
        written = original.status.st_ctime_ns
        tick = _TICK_NS if written % 10**9 else _COARSE_TICK_NS
        if abs(now - written) < tick:
            wait = max(wait, written + tick - now)
    if wait:
        time.sleep(wait / 1e9)
