"""Run a job for each block on several threads, and get the results in order."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager, nullcontext
from itertools import repeat
from typing import TypeAlias, TypeVar

from dnazip.errors import OptionError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Jobs are inside `with turn:` one at a time, in the order of their items.
Turn: TypeAlias = AbstractContextManager[None]

_MOST_DEFAULT_THREADS = 8


def thread_count(wanted: int | None) -> int:
    """None or 0 follows OMP_NUM_THREADS, or else the CPUs that this process may use."""
    if wanted:
        if wanted < 0:
            raise OptionError(f"the number of threads cannot be {wanted}")
        return wanted
    setting = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if setting.isdecimal() and int(setting):
        available = int(setting)
    elif hasattr(os, "sched_getaffinity"):
        available = len(os.sched_getaffinity(0))
    else:
        available = os.cpu_count() or 1
    return min(available, _MOST_DEFAULT_THREADS)


def map_in_order(
    job: Callable[[Item, Turn], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """Holds at most two items more than there are threads. Close it to stop them early."""
    if threads > 1:
        from dnazip.archive.workers import map_on_threads

        return map_on_threads(job, items, threads)
    return (result for result in map(job, items, repeat(nullcontext())))
