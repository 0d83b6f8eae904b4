"""End promptly on a signal, and leave no temporary file.

Python runs a handler only between kernels, and one may take minutes. So a thread watches for the
signals too, and ends the process itself if the main thread has not done so in a moment.
"""

import _signal as signal  # type: ignore[import-not-found]  # `signal` is slow to make its enums
import _thread
import os
import sys
import time
from collections.abc import Callable, Container, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from dnazip.cli.messages import say
from dnazip.threads.starting import start_thread

# Batch systems send the last three when a job is out of time.
_STOPPING_SIGNALS = {
    getattr(signal, name): name
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2")
}
_SECONDS_TO_UNWIND = 0.25
_STANDARD_STREAMS = 3

_ending = _thread.allocate_lock()  # so that only one thread says why


class _Stopped(BaseException):
    """Unwinds the stack on a signal."""

    def __init__(self, number: int) -> None:
        self.number = number


def _stop(number: int, frame: object) -> None:
    raise _Stopped(number)


def die_of(number: int) -> int:
    """End as the signal would have, which is how a shell knows to stop a loop."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    return 128 + number


def _take_leave(number: int) -> None:
    """Remove the temporary files, and say which signal stopped the command."""
    # A command that has not loaded that module has made no file.
    getattr(sys.modules.get("dnazip.store.commit"), "remove_temporaries", lambda: None)()
    say(f"dnazip: stopped by {_STOPPING_SIGNALS[number]}")


def _die_on_this_thread(number: int) -> None:
    try:
        import ctypes

        # Python lets only the main thread change a handler.
        ctypes.CDLL(None).signal(number, None)
        signal.raise_signal(number)
    finally:
        os._exit(128 + number)


def _watch(arrivals: int, numbers: Container[int]) -> None:
    while arrived := os.read(arrivals, 1):
        if arrived[0] in numbers:
            time.sleep(_SECONDS_TO_UNWIND)
            with _ending:
                _take_leave(arrived[0])
                _die_on_this_thread(arrived[0])


@contextmanager
def _watched(numbers: Container[int]) -> Iterator[None]:
    """Watch for these signals on a thread, if a descriptor and a thread can be spared."""
    with ExitStack() as stack:
        with suppress(OSError):
            arrivals, wakeup = os.pipe()
            stack.callback(os.close, arrivals)
            once_closed = stack.enter_context(ExitStack())
            stack.callback(os.close, wakeup)
            # In the place of a closed stream, the pipe would be taken for /dev/stdin.
            if arrivals < _STANDARD_STREAMS:
                stack.close()
            else:
                os.set_blocking(wakeup, False)
                stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(wakeup))
                if watcher := start_thread(partial(_watch, arrivals, numbers), "signals"):
                    once_closed.callback(watcher.join)
        yield


def _run_with_handlers(command: Callable[[], int]) -> int:
    # A signal that is ignored, as under nohup, stays ignored.
    handlers = {
        number: signal.signal(number, _stop)
        for number in _STOPPING_SIGNALS
        if signal.getsignal(number) != signal.SIG_IGN
    }
    stack = ExitStack()
    try:
        stack.enter_context(_watched(handlers))
        return command()
    except _Stopped as stopped:
        with _ending:
            _take_leave(stopped.number)
            return die_of(stopped.number)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        stack.close()


def run_until_stopped(command: Callable[[], int]) -> int:
    """Run a command and return its exit status. A signal or a closed pipe ends the process."""
    try:
        return _run_with_handlers(command)
    except BrokenPipeError:
        return die_of(signal.SIGPIPE)
