"""Open what is to be read, once, and remove it only if it is still what was read."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from dnazip.errors import Blaming, OptionError, file_error
from dnazip.files.streams import Readable, is_text, name_of, status_of

Path: TypeAlias = str | os.PathLike[str]


class Input(NamedTuple):
    file: Readable
    name: str
    status: os.stat_result | None  # of a regular file, when it was opened
    removable: bool = False  # a regular file, given by a name that is no link


@contextmanager
def open_input(source: Path | Readable) -> Iterator[Input]:
    if not isinstance(source, str | os.PathLike):
        if is_text(source) or not hasattr(source, "read"):
            kind = type(source).__name__
            raise OptionError(f"a source must be a path or a binary file, not {kind}")
        yield Input(source, name_of(source), status_of(source))
        return
    name = os.fspath(source)
    with Blaming(name):
        file = open(name, "rb", buffering=0)  # noqa: SIM115 - the caller's errors are not this file's
    with file:
        status = status_of(file)
        yield Input(file, name, status, bool(status) and not os.path.islink(name))


def _identity(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def is_unchanged(status: os.stat_result | None, earlier: os.stat_result | None) -> bool:
    return bool(status and earlier and _identity(status) == _identity(earlier))


def remove_input(name: str, status: os.stat_result | None) -> None:
    """`status` is what it had before it was read."""
    with Blaming(name):
        if not is_unchanged(os.stat(name), status):
            raise file_error(errno.EBUSY, "changed while it was read, so it is kept", name)
        os.unlink(name)
