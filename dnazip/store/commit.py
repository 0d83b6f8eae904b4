"""Give outputs their names, and remove inputs. No other module renames or removes a file.

An output is written under a temporary name. It gets its own only once it is complete and closed,
and the files that it was made from are still what was read. Those are removed last, and only if
every one of them may go and every output is on the disk.
"""

import errno
import os
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from enum import Enum, auto

from dnazip.errors import NamedErrors, OptionError, already_exists, file_error, warn
from dnazip.files.inputs import (
    Original,
    Path,
    await_next_tick,
    check_unchanged,
    identity,
    present_status,
    version,
)
from dnazip.files.names import READY_SUFFIX, temporary_name, temporary_prefix
from dnazip.files.remote import is_url
from dnazip.files.rights import Attributes, rights_of
from dnazip.files.streams import Sink, Writable, is_text, name_of, status_of
from dnazip.files.syncing import forget_cached, sync, sync_folder_and_above, sync_path
from dnazip.store.handling import Handling

_OPEN_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")

_temporaries: set[str] = set()


class IfPresent(Enum):
    """What happens if an output's name is taken."""

    REFUSE = auto()
    REPLACE = auto()
    COMPARE = auto()  # the file counts as the output if it has the very bytes


class OvertakenError(Exception):
    """Another process has changed the archive that was to be updated. The work can be redone."""


def is_stream(destination: Path | Writable) -> bool:
    """Tell whether it is a file object, a pipe, a device or a URL."""
    if not isinstance(destination, str | os.PathLike) or is_url(destination):
        return True
    name = os.fspath(destination)
    is_special = os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
    return is_special or name.startswith(_OPEN_DESCRIPTORS)


def folder_of(destination: Path | Writable) -> str | None:
    """Return the folder that an output lies in, or None for a stream."""
    return None if is_stream(destination) else os.path.dirname(name_of(destination))


def remove_temporaries() -> None:
    """Remove all unfinished outputs, for a process that must end without unwinding its stack."""
    for path in list(_temporaries):
        with suppress(OSError):
            os.unlink(path)


@contextmanager
def _temporary(path: str) -> Iterator[str]:
    """Note a temporary file, and remove it when the block ends unless it was renamed."""
    process = os.getpid()
    _temporaries.add(path)
    try:
        yield path
    finally:
        if process == os.getpid():  # a fork leaves it to its parent
            with suppress(OSError):
                os.unlink(path)
        _temporaries.discard(path)


def _rename_if_new(temporary: str, name: str) -> None:
    """Give a file its name, unless that has been taken meanwhile.

    Making a link fails in that case, where a rename would replace the other file.
    """
    try:
        os.link(temporary, name)
    except OSError:
        if not os.path.lexists(name):
            os.rename(temporary, name)
        # NFS can make the link and still report an error.
        elif not os.path.samestat(os.lstat(name), os.lstat(temporary)):
            raise already_exists(name) from None


def _rename_if_unchanged(temporary: str, name: str, earlier: Original) -> None:
    """Replace one version of a file, with no lock that a disk could lack or a crash leave behind.

    Each process marks its file as ready, and then removes the others that are. Of two that overlap,
    one at least sees the other. That one has either renamed its file already, which shows as a new
    version, or now finds it gone.
    """
    folder, prefix = os.path.dirname(name), temporary_prefix(name)
    with _temporary(temporary + READY_SUFFIX) as ready:
        os.rename(temporary, ready)
        for rival in [os.path.join(folder, each) for each in os.listdir(folder or ".")]:
            if rival.startswith(prefix) and rival.endswith(READY_SUFFIX) and rival != ready:
                with suppress(FileNotFoundError):
                    os.unlink(rival)
        if version(present_status(earlier)) != version(earlier.status):
            raise OvertakenError
        try:
            os.replace(ready, name)
        except FileNotFoundError:
            raise OvertakenError from None


class _Comparer:
    """Stands in for a file that is being written, and compares what it gets with an older one."""

    def __init__(self, read: Callable[[int], bytes], name: str) -> None:
        self._read, self._name = read, name

    def write(self, data: memoryview, /) -> None:
        if self._read(len(data)) != data.tobytes():
            raise already_exists(self._name, " with other content")

    def flush(self) -> None:
        if self._read(1):
            raise already_exists(self._name, " with other content")


class Commit:
    """The outputs that are made from some files, and the removal of those files after them."""

    def __init__(
        self,
        originals: Sequence[Original],
        handling: Handling,
        *,
        references: Iterable[Original] = (),
        is_archiving: bool = False,
    ) -> None:
        """Start the commit, which must happen before `originals` are read.

        No output may replace one of them, or a reference. If the outputs are archives, or let their
        inputs go, they are synced and the inputs are watched for changes.
        """
        self._originals, self._handling, self._ledger = originals, handling, handling.ledger
        self._inputs = {identity(each.status) for each in originals}
        self._references = {identity(each.status) for each in references}
        self._is_archiving, self._is_careful = is_archiving, is_archiving or handling.remove
        self._folders: set[str] = set()  # of the outputs
        self._may_remove = False
        self._md5s: dict[str, bytes] | None = {}  # None once the sums have been checked
        self.wrote_any = False
        if self._is_careful:
            await_next_tick(originals)

    def allow_removal(self, check: Callable[[Sequence[Original]], object]) -> None:
        """Let the inputs be removed at the end, unless `check` refuses them by raising an error."""
        check(self._originals)
        self._may_remove = True

    def note_md5(self, name: str, md5: bytes) -> None:
        """Record an input's MD5, so that checking it against a sum nearby needs no more reading."""
        if self._md5s is not None:
            self._md5s[name] = md5

    def check_inputs(self) -> None:
        """Raise an error if a watched input has changed, or one to be removed fails its sum."""
        if self._handling.remove and self._md5s is not None:
            md5s, self._md5s = self._md5s, None
            self._handling.reach.check_sums(self._originals, md5s)
        if self._is_careful:
            check_unchanged(self._originals)

    def _refuse_protected(self, status: os.stat_result | None, name: str) -> None:
        """Refuse an output that is one of the inputs, or a reference."""
        if status and identity(status) in self._references:
            raise OptionError(f"{name}: the output is the reference")
        if status and identity(status) in self._inputs:
            raise file_error(errno.EINVAL, "the output is the input itself", name)

    def _refuse_other_output(self, name: str) -> None:
        """Refuse a name that leads to another output or spelling, on a disk that ignores case."""
        try:
            earlier = self._ledger.names.get(identity(os.lstat(name)))
        except FileNotFoundError:
            return
        # Hard links share a file too, but replacing one leaves the other.
        is_taken = earlier is not None and os.lstat(name).st_nlink == 1
        if is_taken or self._ledger.is_spelled_otherwise(name):
            other = earlier or "a file whose name differs in case"
            raise file_error(errno.EEXIST, f"is the same file as {other} on this disk", name)

    def check_output(self, name: str, if_present: IfPresent) -> os.stat_result | None:
        """Refuse a name that an output could not have. Return the status of any file there."""
        existing = None
        with NamedErrors(name):
            with suppress(FileNotFoundError):
                existing = os.stat(name)
            self._refuse_protected(existing, name)
            if not os.path.basename(name) or (os.path.isdir(name) and not os.path.islink(name)):
                raise file_error(errno.EISDIR, "is a folder, and not the name of a file", name)
            if os.path.lexists(name):
                with self._ledger.lock:
                    self._refuse_other_output(name)
                is_comparable = stat.S_ISREG(os.lstat(name).st_mode)
                if if_present is IfPresent.REFUSE or not (
                    is_comparable or if_present is IfPresent.REPLACE
                ):
                    raise already_exists(name)
        return existing

    def _note_output(self, name: str) -> None:
        self._ledger.names[identity(os.lstat(name))] = name
        self._folders.add(os.path.dirname(name))

    def keep(self, name: str) -> None:
        """Count a file that was there already as an output. The caller has checked its content."""
        with NamedErrors(name), self._ledger.lock:
            self._refuse_other_output(name)
            self._note_output(name)
        if self._handling.remove:
            sync_path(name)
            self._folders.add(os.path.dirname(os.path.realpath(name)))

    @contextmanager
    def _stream(self, destination: Path | Writable) -> Iterator[Sink]:
        name = name_of(destination)
        if is_text(destination):
            raise OptionError(
                f"{name}: is open in text mode; give a path, or a file opened with 'wb'"
            )
        self._refuse_protected(status_of(destination), name)
        self._may_remove, self.wrote_any = False, True
        if isinstance(destination, str | os.PathLike):
            with NamedErrors(name), open(name, "ab", buffering=0) as file:
                yield Sink(file, name)
        else:
            yield (sink := Sink(destination, name))
            sink.flush()

    @contextmanager
    def _uploaded(self, url: str, if_present: IfPresent | Original) -> Iterator[Sink]:
        from dnazip.files.remote.writing import uploading

        if not self._is_archiving:
            raise OptionError(f"{name_of(url)}: only an archive can be written to a URL")
        self._may_remove = False
        with uploading(url, replaces=if_present is IfPresent.REPLACE) as upload:
            yield Sink(upload, name_of(url))
            self.check_inputs()
        self.wrote_any = True

    @contextmanager
    def _compared(self, name: str) -> Iterator[Sink]:
        with NamedErrors(name), open(name, "rb") as file:
            yield (sink := Sink(_Comparer(file.read, name), name))
            sink.flush()
        self.keep(name)

    @contextmanager
    def _written(self, temporary: str, name: str, attributes: Attributes) -> Iterator[Sink]:
        """Write a temporary file, and then give it its attributes and close it.

        If it is to have rights of its own, only its owner has any until then. An error at `close`
        counts as a failed write.
        """
        mode = 0o600 if attributes.rights else 0o666
        descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
        with open(descriptor, "wb", buffering=0) as file:
            yield Sink(file, name, descriptor)
            attributes.apply(descriptor)
            if self._is_careful:
                sync(descriptor)
            if self._handling.verify:
                forget_cached(descriptor)

    @contextmanager
    def _summed(self, sink: Sink) -> Iterator[Sink]:
        if (md5s := self._handling.written_md5s) is None:
            yield sink
            return
        from dnazip.files.checksums import SummingSink

        yield (summing := SummingSink(sink))
        md5s[sink.name] = summing.md5.digest()

    def output(
        self,
        destination: Path | Writable,
        attributes: Attributes,
        if_present: IfPresent | Original = IfPresent.REFUSE,
        verify: Callable[[str], object] | None = None,
    ) -> AbstractContextManager[Sink]:
        """Open a stream, which is written directly, or else a file as `named_output` does."""
        if is_url(destination):
            return self._uploaded(str(destination), if_present)
        if is_stream(destination):
            return self._stream(destination)
        return self.named_output(name_of(destination), attributes, if_present, verify)

    @contextmanager
    def named_output(
        self,
        name: str,
        attributes: Attributes,
        if_present: IfPresent | Original,
        verify: Callable[[str], object] | None = None,
    ) -> Iterator[Sink]:
        """Open a file, which gets its name only if the block ends without an error.

        A symbolic link is replaced, not followed: it may lead to a file that others share. Given
        an `Original`, only that version of the file is replaced, or else OvertakenError is raised.
        `verify` is called with the path of the closed file.
        """
        policy = IfPresent.REPLACE if isinstance(if_present, Original) else if_present
        if existing := self.check_output(name, policy):
            if policy is IfPresent.COMPARE:
                with self._compared(name) as sink, self._summed(sink) as summed:
                    yield summed
                return
            attributes = attributes.limited_to(rights_of(name, existing))
        with NamedErrors(name), _temporary(temporary_name(name)) as temporary:
            with self._written(temporary, name, attributes) as sink, self._summed(sink) as summed:
                yield summed
            if verify:
                verify(temporary)
            if policy is IfPresent.REPLACE:
                self._handling.dependants.check_replaceable(name, temporary)
            self.check_inputs()
            with self._ledger.lock:
                self._refuse_other_output(name)
                if isinstance(if_present, Original):
                    _rename_if_unchanged(temporary, name, if_present)
                elif policy is IfPresent.REPLACE:
                    os.replace(temporary, name)
                else:
                    _rename_if_new(temporary, name)
                self._note_output(name)
        self.wrote_any = True

    def _remove_inputs(self) -> None:
        if not (self._may_remove and self._folders):
            raise OptionError("an input can be removed only if its outputs are named files")
        self.check_inputs()
        unlinked: set[tuple[int, int]] = set()
        # Lists of sums go last, since a command that is run again after an interruption needs them.
        lists = set(
            map(os.path.realpath, listed.lists if (listed := self._handling.listed) else ())
        )
        for original in sorted(
            self._originals, key=lambda each: bool(lists) and os.path.realpath(each.name) in lists
        ):
            if identity(original.status) not in unlinked:  # removing one name changes the others
                check_unchanged([original])
            elif not os.path.lexists(original.name):  # it was given by two paths
                continue
            with NamedErrors(original.name):
                os.unlink(original.name)
            unlinked.add(identity(original.status))
        _warn_of_hard_links(self._originals)

    def finish(self, folders: Sequence[str] = (), also_synced: Iterable[str] = ()) -> None:
        """Sync the outputs' names, and then remove the inputs if that was asked for.

        Those of `folders` that this leaves empty go too. Each is listed before what it holds.
        `also_synced` has outputs that are folders.
        """
        self._folders.update(also_synced)
        for folder in sorted(self._folders) if self._is_careful else ():
            sync_folder_and_above(folder, self._ledger.synced_folders)
        if self._handling.remove:
            self._remove_inputs()
            for folder in reversed(folders):
                with suppress(OSError):
                    os.rmdir(folder)


def _warn_of_hard_links(removed: Sequence[Original]) -> None:
    names: dict[tuple[int, int], int] = {}
    for original in removed:
        names[identity(original.status)] = names.get(identity(original.status), 0) + 1
    if kept := [each for each in removed if each.status.st_nlink > names[identity(each.status)]]:
        others = f" and {len(kept) - 1:,} more" if kept[1:] else ""
        warn(f"{kept[0].name}{others}: is removed, but a hard link elsewhere still holds its data")


def make_folder(path: str, attributes: Attributes | None = None) -> bool:
    """Make a folder, and any that are missing above it. Return whether it is new."""
    missing = []
    while path and not os.path.isdir(path):
        missing.append(path)
        path = os.path.dirname(path.rstrip("/"))
    for folder in reversed(missing):
        is_private = folder is missing[0] and attributes and attributes.rights
        with NamedErrors(folder):
            try:
                os.mkdir(folder, 0o700 if is_private else 0o777)
            except FileExistsError:
                if not stat.S_ISDIR(os.stat(folder).st_mode):
                    raise file_error(errno.ENOTDIR, "is no folder", folder) from None
            else:
                if is_private and attributes:
                    attributes.apply(folder)
    return bool(missing)
