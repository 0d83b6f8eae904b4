"""Keep any number of archives at hand, with only those open that are in use."""

import io
import os
import stat
import time
import weakref
from collections import deque
from collections.abc import Callable
from itertools import accumulate
from threading import Lock

from dnazip.archive.memory import Allowance
from dnazip.archive.read.members import Member
from dnazip.archive.reference import Reference
from dnazip.errors import ArchiveError, NamedErrors, OptionError
from dnazip.files.positional import Positional
from dnazip.files.remote import is_url, public_name
from dnazip.mounting.decoders import Resources, SharedBlocks
from dnazip.seeking.archive import Archive
from dnazip.seeking.directory import Directory

_IDLE_ARCHIVES = 4


class ArchivePool:
    """How archives are opened and decoded. The last few that were opened stay open."""

    def __init__(self, threads: int, reference: Reference | None, memory: int | None) -> None:
        self.reference, self.resources = reference, Resources(threads, memory)
        self.idle: deque[OpenArchive] = deque(maxlen=_IDLE_ARCHIVES)


def _replaced(path: str) -> ArchiveError:
    return ArchiveError(f"{path}: has changed since its files were listed")


class _Watch:
    """Notices if an open archive is written over. One that is only renamed over is still whole."""

    def __init__(self, file: io.FileIO, status: os.stat_result, archive: Archive) -> None:
        self._file, self._status, self._archive = file, status, archive

    def check(self) -> None:
        now, then, archive = os.fstat(self._file.fileno()), self._status, self._archive
        if (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns):
            raise _replaced(archive.name)
        if now.st_ctime_ns != then.st_ctime_ns:
            if Directory(archive.file).digests != archive.directory.digests:
                raise _replaced(archive.name)
            self._status = now


class OpenArchive:
    """An archive with its decoded blocks. Its file is closed once nothing uses it."""

    def __init__(self, path: str, pool: ArchivePool) -> None:
        allowance = Allowance(pool.resources.memory)
        if is_url(path):  # whose every answer is checked for a change
            self.archive = Archive(Positional(path), pool.reference, allowance)
            self.check: Callable[[], None] = lambda: None
            self.mtime_ns = time.time_ns()
        else:
            with NamedErrors(path):
                if not stat.S_ISREG(os.stat(path).st_mode):
                    raise OptionError(f"{path}: is no regular file, and this needs to seek in one")
                file = io.FileIO(path)
                status = os.fstat(file.fileno())
            try:
                self.archive = Archive(Positional(file), pool.reference, allowance)
            except BaseException:
                file.close()
                raise
            watch = _Watch(file, status, self.archive)
            weakref.finalize(watch, file.close)
            self.check, self.mtime_ns = watch.check, status.st_mtime_ns
        self.threads = pool.resources.threads
        self.blocks = SharedBlocks(self.archive.directory, pool.resources, self.check)
        self._starts: dict[tuple[range, int], list[int]] = {}

    def _find_starts(self, member: Member) -> list[int]:
        directory = self.archive.directory
        blocks = directory.blocks_in(member.frames)
        shares = directory.shares[blocks.start : blocks.stop]
        if None not in shares:
            return [0, *accumulate(each[member.stream] for each in filter(None, shares))]
        from dnazip.seeking.mate_index import content_starts_of_file

        return content_starts_of_file(directory.narrowed(blocks), member.stream + 1)

    def starts_of(self, member: Member) -> list[int]:
        """List where each block of a member's frames starts in its stream, and where that ends."""
        key = member.frames, member.stream
        if key not in self._starts:
            self._starts[key] = self._find_starts(member)
        return self._starts[key]


class PooledArchive:
    """An archive that is opened again whenever it is needed, and must then be the same."""

    def __init__(self, path: str, pool: ArchivePool) -> None:
        self._pool, self._lock = pool, Lock()
        # A server leaves the current folder. Unlike `abspath`, this keeps a `..` after a link.
        self._path = path if is_url(path) else os.path.join(os.getcwd(), path)
        self.name = public_name(path)
        first = OpenArchive(path, pool)
        pool.idle.append(first)
        self._open: Callable[[], OpenArchive | None] = weakref.ref(first)
        self._digests, self.members = first.archive.directory.digests, first.archive.members
        self.mtime_ns = first.mtime_ns

    def open(self) -> OpenArchive:
        with self._lock:
            if not (opened := self._open()):
                opened = OpenArchive(self._path, self._pool)
                found = opened.archive.directory.digests, opened.archive.members
                if found != (self._digests, self.members):
                    raise _replaced(self.name)
                self._open = weakref.ref(opened)
                self._pool.idle.append(opened)
            return opened
