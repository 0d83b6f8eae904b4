"""Run a job for each block on several threads, and get the results in order."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager, nullcontext
from itertools import repeat
from typing import Protocol, TypeVar

from dnazip.cgroups import cpu_quota
from dnazip.errors import OptionError
from dnazip.threads.address_space import most_workers

Item = TypeVar("Item")
Result = TypeVar("Result")

# The stages that cannot overlap leave little for more to do, and each takes memory.
_MOST_DEFAULT_THREADS = 32


class Turn(Protocol):
    """A job's place in line: jobs enter `with turn:` one at a time, in the order of their items.

    A job's second turn follows the second turns of earlier jobs, and may overlap the first of a
    later one.
    """

    def __enter__(self) -> None: ...

    def __exit__(self, *error: object) -> None: ...

    def end(self) -> None:
        """Declare that the job takes no more turns, so that later ones need not wait for it."""


class _AnyTime:
    def __enter__(self) -> None:
        pass

    def __exit__(self, *error: object) -> None:
        pass

    def end(self) -> None:
        pass


ANY_TIME: Turn = _AnyTime()  # for a job that shares nothing with another under way


def _usable_cpus() -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cpus, cpu_quota() or cpus)


def thread_count(wanted: int | None) -> int:
    """Return the number of threads to use.

    None or 0 follows OMP_NUM_THREADS, or else the CPUs that this process may use, as far as
    `ulimit -v` and `ulimit -d` have room.
    """
    if wanted:
        if wanted < 0:
            raise OptionError(f"the number of threads cannot be {wanted}")
        return wanted
    setting = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    asked = int(setting) if setting.isdecimal() else 0
    return min(
        asked or _usable_cpus(), _MOST_DEFAULT_THREADS, most_workers() or _MOST_DEFAULT_THREADS
    )


def _map_here(
    job: Callable[[Item, Turn], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Run the jobs on this thread, without holding one result during the next job."""
    yield from map(job, items, repeat(ANY_TIME))


def map_in_order(
    job: Callable[[Item, Turn], Result],
    items: Iterable[Item],
    threads: int,
    room: Callable[[], int] | None = None,
) -> Generator[Result, None, None]:
    """Run `job` on each item on some threads, and yield the results in order.

    It holds at most two items more than there are threads. Close it to stop them early.
    `room` is asked after each item is taken, and may lower how many are held, that one included.
    """
    if threads > 1:
        from dnazip.threads.workers import map_on_threads

        return map_on_threads(job, items, threads, room)
    return _map_here(job, items)


class Calls(Protocol):
    """Makes calls in order."""

    def do(self, call: Callable[[], object]) -> None: ...

    def wait(self) -> None:
        """Wait until all calls have been made."""


class _AtOnce:
    def do(self, call: Callable[[], object]) -> None:
        call()

    def wait(self) -> None:
        pass


AT_ONCE: Calls = _AtOnce()


def calls_behind(name: str, threads: int) -> AbstractContextManager[Calls]:
    """Return a `Calls` that runs on its own thread, or on this one if `threads` is 1."""
    if threads == 1:
        return nullcontext(AT_ONCE)
    from dnazip.threads.behind import Behind

    return Behind(name)


def interruptibly(work: Callable[[], Result]) -> Result:
    """Run a slow kernel on another thread, so that the main one notices a KeyboardInterrupt."""
    from dnazip.threads.workers import off_the_main_thread

    return off_the_main_thread(work)
