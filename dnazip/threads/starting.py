"""The one way in which dnazip starts a thread.

`threading.Thread.start` waits for ever for a thread that has room for its stack but none for its
first frame, as happens under `ulimit -v`. So threads are started with `_thread`. They are daemons.
"""

import _thread
import os
import sys
from _weakref import ref  # `weakref` is slow to import, and every command starts a thread
from collections.abc import Callable

from dnazip.errors import DnazipError
from dnazip.threads.address_space import can_spare_a_stack, spare_addresses

_SECONDS_BETWEEN_LOOKS = 0.02


class _Ticket:
    """An argument that only the new thread holds, so it is freed if that thread dies."""


class Thread:
    """A started thread. `error` is what its work raised, if anything."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.error: BaseException | None = None
        self._process = os.getpid()
        self._starting, self._running = _thread.allocate_lock(), _thread.allocate_lock()

    def _work(self, work: Callable[[], object]) -> None:
        work()

    def _run(self, work: Callable[[], object], _: _Ticket) -> None:
        try:
            self._starting.release()
            self._work(work)
        except BaseException as error:
            self.error = error
        finally:
            del work  # so that what it holds is free once the thread has been joined
            self._running.release()

    def _start(self, work: Callable[[], object]) -> bool:
        self._starting.acquire()
        self._running.acquire()
        ticket = _Ticket()
        held = ref(ticket)
        try:
            _thread.start_new_thread(self._run, (work, ticket))
        except (RuntimeError, MemoryError):
            return False
        del ticket
        while not self._starting.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
            if held() is None:
                return not self._starting.locked()
        return True

    def is_alive(self) -> bool:
        """Tell whether it still runs. It does not in a fork, or once the interpreter shuts down."""
        return self._running.locked() and self._process == os.getpid() and not sys.is_finalizing()

    def join(self) -> None:
        if self.is_alive():
            with self._running:
                pass


def _started(work: Callable[[], object], name: str) -> Thread | None:
    if sys.is_finalizing():
        return None
    spare_addresses()
    thread = Thread(name)
    return thread if thread._start(work) else None


def start_thread(work: Callable[[], object], name: str) -> Thread | None:
    """Start `work` on a new thread. Return None, with none of it done, if there is no room."""
    return _started(work, name) if can_spare_a_stack(_thread._count()) else None


def start_needed_thread(work: Callable[[], object], name: str) -> Thread:
    """Start work that the caller could not do itself, or raise DnazipError."""
    if not (thread := _started(work, name)):
        raise DnazipError(f"no thread can be started for {name}; raise `ulimit -v` or `ulimit -u`")
    return thread


def is_interrupt(error: BaseException | None) -> bool:
    """Tell whether a signal caused the error. A closed generator finds that as its context."""
    while isinstance(error, GeneratorExit):
        error = error.__context__
    return error is not None and not isinstance(error, Exception)
