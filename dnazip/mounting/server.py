"""Serve a tree under FUSE, from a process of its own."""

import os
import resource
import shutil
import signal
import subprocess
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import NoReturn

from dnazip.errors import DnazipError
from dnazip.mounting.filesystem import MOST_REQUESTS, Filesystem
from dnazip.mounting.tree import Tree
from dnazip.threads.address_space import share_one_arena
from dnazip.threads.starting import start_needed_thread

_READY = b"\0"
_STDERR = 2
_CACHED_SECONDS = 3600  # nothing in the tree ever changes
# A batch system sends these to all of a job's processes, and a command may still want to read.
_WARNING_SIGNALS = (signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)


class NoFuseError(DnazipError):
    """Nothing can be mounted here."""


def _unmounter() -> str | None:
    return shutil.which("fusermount3") or shutil.which("fusermount")


def load_fuse() -> ModuleType:
    """Return the module mfusepy, or raise NoFuseError that says what is missing."""
    try:
        import mfusepy
    except ImportError:
        raise NoFuseError("mounting needs the extra `mount`: pip install mfusepy") from None
    except (OSError, AttributeError) as error:
        raise NoFuseError(f"mounting needs FUSE, as in the package fuse3 ({error})") from None
    if not _unmounter():
        raise NoFuseError("mounting needs FUSE, as in the package fuse3 (no fusermount3 on PATH)")
    module: ModuleType = mfusepy
    return module


def _unmount(folder: str) -> None:
    """Take the files away at once, even if some are open."""
    command = [str(_unmounter()), "-u", "-z", "-q", "--", folder]
    subprocess.run(command, stderr=subprocess.DEVNULL, check=False)


def _leave_caller(*, is_tied: bool) -> None:
    """Give up the caller's terminal, signals and pipes, whose readers would wait for ever."""
    os.setsid()
    if (wakeup := signal.set_wakeup_fd(-1)) >= 0:
        os.close(wakeup)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for number in _WARNING_SIGNALS:  # libfuse unmounts on a signal that has no handler
        signal.signal(number, signal.SIG_IGN if is_tied else signal.SIG_DFL)
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in {0, 1, *map(int, os.listdir("/dev/fd"))} - {_STDERR, nothing}:
        with suppress(OSError):
            if descriptor < _STDERR or os.get_inheritable(descriptor):
                os.dup2(nothing, descriptor)
    with suppress(ValueError, OSError):  # each archive that is being read takes a descriptor
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


class Server:
    """The process that serves a mount. Its constructor returns once the files are there.

    With `report`, which gets the failures to decode, the mount lasts only as long as this process,
    however that ends. Without it, the mount stays until it is unmounted.
    """

    def __init__(self, tree: Tree, folder: str, report: Callable[[str], None] | None) -> None:
        fuse = load_fuse()
        self._folder, self._report = os.path.realpath(folder), report
        self._status: int | None = None
        news, news_end = os.pipe()
        lifeline, self._lifeline_end = os.pipe()
        with warnings.catch_warnings():
            # The only other thread waits for signals, and holds no lock.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._process = os.fork()
        if not self._process:
            os.close(self._lifeline_end)
            self._serve(fuse, tree, news_end, lifeline)
        os.close(news_end)
        os.close(lifeline)
        with open(news, "rb") as file:
            try:
                if not (said := file.read()).endswith(_READY):
                    cause = "; ".join(os.fsdecode(said).splitlines()) or "FUSE gave no reason"
                    raise NoFuseError(f"{folder}: cannot be mounted ({cause})")
            except BaseException:
                self.stop()
                raise
        if not report:
            os.write(self._lifeline_end, b"\0")

    def _serve(self, fuse: ModuleType, tree: Tree, news: int, lifeline: int) -> NoReturn:
        """Run in the new process. Until the files are there, its errors go to `news`."""
        status = 1
        try:
            _leave_caller(is_tied=bool(self._report))
            share_one_arena()  # or glibc would keep the freed blocks of each FUSE thread apart
            later_errors = os.dup(_STDERR if self._report else 0)
            os.dup2(news, _STDERR)
            os.close(news)

            def on_ready() -> None:
                start_needed_thread(partial(self._await_end, lifeline, files), "the mount")
                os.write(_STDERR, _READY)
                os.dup2(later_errors, _STDERR)

            files = Filesystem(tree, on_ready, self._report or (lambda _: None))
            has_limit = (fuse.fuse_version_major, fuse.fuse_version_minor) >= (3, 12)
            # It raises RuntimeError once libfuse has said what is wrong.
            with suppress(RuntimeError):
                fuse.FUSE(
                    files,
                    self._folder,
                    foreground=True,
                    fsname="dnazip",
                    subtype="dnazip",
                    ro=True,
                    default_permissions=True,
                    kernel_cache=True,
                    entry_timeout=_CACHED_SECONDS,
                    attr_timeout=_CACHED_SECONDS,
                    max_threads=has_limit and MOST_REQUESTS,
                )
                status = int(bool(files.failures))
        except BaseException as error:
            os.write(_STDERR, os.fsencode(f"{error}\n"))
        finally:
            os._exit(status)

    def _await_end(self, lifeline: int, files: Filesystem) -> None:
        """Unmount once the starting process is gone, unless it has let this one go."""
        if os.read(lifeline, 1):
            return
        try:
            _unmount(self._folder)
        finally:
            os._exit(int(bool(files.failures)))

    def wait(self) -> bool:
        """Wait until it is unmounted. Return whether all that was asked for could be decoded."""
        if self._status is None:
            self._status = os.waitstatus_to_exitcode(os.waitpid(self._process, 0)[1])
            if self._status < 0 and self._report:
                _unmount(self._folder)
                self._report(f"the mount was ended by {signal.Signals(-self._status).name}")
        return not self._status

    def stop(self) -> bool:
        """Unmount, and return what `wait` does."""
        os.close(self._lifeline_end)
        return self.wait()
