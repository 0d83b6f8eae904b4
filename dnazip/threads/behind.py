"""Make calls in order on a thread of their own, while the caller goes on."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from dnazip.threads.workers import is_interrupt


class Behind:
    """A call waits for the one before it, and raises its error. So does the end of the block."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._idle = threading.Lock()
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def _run(self) -> None:
        while call := self._calls.get():
            try:
                call()
            except BaseException as error:
                self._error = error
            del call  # and with it, what it was given
            self._idle.release()

    def wait(self) -> None:
        with self._idle:
            if self._error:
                raise self._error

    def do(self, call: Callable[[], object]) -> None:
        if not self._thread.ident:
            with suppress(RuntimeError):  # under a limit on threads
                self._thread.start()
        self.wait()
        if not self._thread.is_alive():
            call()
            return
        self._idle.acquire()
        self._calls.put(call)

    def __enter__(self) -> "Behind":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._calls.put(None)
        if self._thread.is_alive() and not (is_interrupt(error) or sys.is_finalizing()):
            self._thread.join()
        if self._error and not error:
            raise self._error
