"""Write so that a file's name never holds anything partial."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from dnazip.errors import Blaming, OptionError, file_error
from dnazip.files import temporaries
from dnazip.files.inputs import Input, Path
from dnazip.files.streams import Readable, Sink, Writable, is_text, name_of, status_of

_OPEN_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
_NAME_BYTES_KEPT = 100


class Output(NamedTuple):
    sink: Sink
    temporary: str | None  # where a file is until it is complete; None for a stream


class Origin(NamedTuple):
    """The regular files that an output is made from."""

    inputs: list[os.stat_result]  # whose attributes it takes
    others: list[os.stat_result]


def is_stream(destination: Path | Writable) -> bool:
    """A file object, a pipe or a device."""
    if not isinstance(destination, str | os.PathLike):
        return True
    name = os.fspath(destination)
    is_special = os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
    return is_special or name.startswith(_OPEN_DESCRIPTORS)


def make_folder(path: str) -> None:
    with Blaming(path):
        os.makedirs(path or ".", exist_ok=True)


def refuse_text(destination: object) -> None:
    if is_text(destination):
        raise OptionError(
            f"{name_of(destination)}: is open in text mode; give a path, or a file opened with 'wb'"
        )


def _refuse_input(status: os.stat_result | None, origin: Origin, name: str) -> None:
    if status and any(os.path.samestat(status, each) for each in origin.inputs + origin.others):
        raise file_error(errno.EINVAL, "the output is the input itself", name)


def already_exists(name: str) -> OSError:
    return file_error(errno.EEXIST, "already exists; use -f (force) to replace it", name)


def take_attributes(origin: Origin, descriptor: int) -> None:
    """Those of the first input, as far as the file system allows, with only the rights that all
    give. The time is the latest, or `make` would build the output again and again."""
    sources = origin.inputs
    source, mode = sources[0], 0o777
    for each in sources:
        mode &= each.st_mode
    same_group = False
    with suppress(OSError):
        os.fchown(descriptor, -1, source.st_gid)
        same_group = all(each.st_gid == source.st_gid for each in sources)
    if not same_group:
        # Another group must not gain what only the input's group had.
        mode &= ~0o070 | (mode & 0o007) << 3
    with suppress(OSError):
        os.fchmod(descriptor, mode)
    with suppress(OSError):
        latest = max(each.st_mtime_ns for each in sources + origin.others)
        os.utime(descriptor, ns=(source.st_atime_ns, latest))
    with suppress(OSError):
        os.fchown(descriptor, source.st_uid, -1)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def sync_directory_of(path: str) -> None:
    with Blaming(path):
        descriptor = os.open(os.path.dirname(path) or ".", os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _rename_if_new(temporary: str, name: str) -> None:
    """A link fails if the name was taken meanwhile, where a rename would replace it."""
    try:
        os.link(temporary, name)
    except OSError:
        if not os.path.lexists(name):
            os.rename(temporary, name)
        # NFS can make the link and still report an error.
        elif not os.path.samestat(os.lstat(name), os.lstat(temporary)):
            raise already_exists(name) from None


@contextmanager
def new_file(
    name: str, set_attributes: Callable[[int], object] | None, *, force: bool, durable: bool
) -> Iterator[Output]:
    """A symbolic link is replaced, not followed: it may lead to a file that others share.

    `set_attributes` gets the descriptor at the end. Until then only the owner has any rights.
    """
    folder, base = os.path.split(name)
    short = os.fsencode(base)[:_NAME_BYTES_KEPT].decode(errors="ignore")
    temporary = os.path.join(folder, f".{short}.{os.urandom(6).hex()}.tmp")
    mode = 0o600 if set_attributes else 0o666
    try:
        temporaries.in_use.add(temporary)
        with Blaming(name):
            descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
            with open(descriptor, "wb", buffering=0) as file:
                yield Output(Sink(file, name, descriptor), temporary)
                if set_attributes:
                    set_attributes(descriptor)
                if durable:
                    _sync(descriptor)
            if force:
                os.replace(temporary, name)
            else:
                _rename_if_new(temporary, name)
    finally:
        with suppress(OSError):
            os.unlink(temporary)
        temporaries.in_use.discard(temporary)


@contextmanager
def open_output(
    destination: Path | Writable,
    inputs: Sequence[Input | os.stat_result],
    *,
    force: bool,
    durable: bool,
    others: Iterable[Path | Readable] = (),
) -> Iterator[Output]:
    """A file appears under its name only if the block ends without an error.

    It takes the attributes of `inputs`. It replaces none of them or of `others`, and is no older.
    """
    statuses = (each.status if isinstance(each, Input) else each for each in inputs)
    origin = Origin(list(filter(None, statuses)), list(filter(None, map(status_of, others))))
    if not isinstance(destination, str | os.PathLike):
        refuse_text(destination)
        sink = Sink(destination, name_of(destination))
        _refuse_input(status_of(destination), origin, sink.name)
        yield Output(sink, None)
        sink.flush()
        return
    name = os.fspath(destination)
    existing = None
    with Blaming(name), suppress(FileNotFoundError):
        existing = os.stat(name)
    _refuse_input(existing, origin, name)
    if existing and (not stat.S_ISREG(existing.st_mode) or name.startswith(_OPEN_DESCRIPTORS)):
        with Blaming(name), open(name, "ab", buffering=0) as file:
            yield Output(Sink(file, name), None)
        return
    if not force and os.path.lexists(name):
        raise already_exists(name)
    if not os.path.basename(name):
        raise file_error(errno.EISDIR, "is not the name of a file", name)
    set_attributes = partial(take_attributes, origin) if origin.inputs else None
    with new_file(name, set_attributes, force=force, durable=durable) as output:
        yield output
