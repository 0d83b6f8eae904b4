"""The threads behind `pool.map_in_order`."""

import threading
from _queue import SimpleQueue  # `queue` would load `heapq` too
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Generic, TypeVar

from dnazip.threads.queues import SECONDS_BETWEEN_CHECKS
from dnazip.threads.starting import Thread, is_interrupt, start_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_NAME = "dnazip"


class _Turn:
    """One job's turns. Once ended, it still points to the earlier turn that it would await."""

    def __init__(self, awaited: "_Turn | None") -> None:
        self._awaited = awaited
        self._taken, self._has_ended = 0, False
        self._changed = threading.Condition()

    def _has_taken_more_than(self, count: int) -> bool:
        """Wait until the job has taken more than `count` turns or has ended, and tell which."""
        with self._changed:
            self._changed.wait_for(lambda: self._taken > count or self._has_ended)
            return self._taken > count

    def __enter__(self) -> None:
        while self._awaited and not self._awaited._has_taken_more_than(self._taken):
            self._awaited = self._awaited._awaited

    def __exit__(self, *error: object) -> None:
        with self._changed:
            self._taken += 1
            self._changed.notify_all()

    def end(self) -> None:
        while self._awaited and self._awaited._has_ended:
            self._awaited = self._awaited._awaited
        with self._changed:
            self._has_ended = True
            self._changed.notify_all()


def _fatal_error(workers: list[Thread]) -> BaseException | None:
    """Return what killed a worker outside its job, as a lack of memory can."""
    return next((worker.error for worker in workers if worker.error), None)


class _Task(Generic[Item, Result]):
    def __init__(self, item: Item, turn: _Turn) -> None:
        self._items = [item]  # emptied when it runs, so that the block is freed early
        self._turn = turn
        self._done = threading.Event()
        self._error: BaseException | None = None

    def run(self, job: Callable[[Item, _Turn], Result]) -> None:
        try:
            self._result = job(self._items.pop(), self._turn)
        except BaseException as error:
            self._error = error
        # A job that failed early, or needed no turn, must not hold up those after it.
        self._turn.end()
        self._done.set()

    def result(self, workers: list[Thread]) -> Result:
        while not self._done.wait(SECONDS_BETWEEN_CHECKS):
            if error := _fatal_error(workers):
                raise error
        if self._error:
            raise self._error
        return self._result


def _until_failure(items: Iterable[Item], failures: list[Exception]) -> Iterator[Item]:
    """Yield items up to an error and record it, so that earlier results still come first."""
    try:
        yield from items
    except Exception as error:
        failures.append(error)


def map_on_threads(
    job: Callable[[Item, _Turn], Result],
    items: Iterable[Item],
    threads: int,
    room: Callable[[], int] | None = None,
) -> Generator[Result, None, None]:
    queue: SimpleQueue[_Task[Item, Result] | None] = SimpleQueue()
    pending: deque[_Task[Item, Result]] = deque()
    workers: list[Thread] = []
    abandoned = threading.Event()

    def work() -> None:
        # Tasks are taken in order, so none that has started waits for one that never will.
        while not abandoned.is_set() and (task := queue.get()):
            task.run(job)
            del task  # or its result would be kept until there is another

    turn = None
    failures: list[Exception] = []
    interrupted = False
    try:
        for item in _until_failure(items, failures):
            while pending and room and len(pending) >= room():
                yield pending.popleft().result(workers)
            turn = _Turn(turn)
            pending.append(_Task(item, turn))
            if len(workers) < min(threads, len(pending)):
                workers += filter(None, [start_thread(work, WORKER_NAME)])
            if workers:
                queue.put(pending[-1])
            else:
                pending[-1].run(job)
            if len(pending) > threads + 1:
                yield pending.popleft().result(workers)
        while pending:
            yield pending.popleft().result(workers)
        if failures:
            raise failures.pop()
    except BaseException as error:
        interrupted = is_interrupt(error)
        raise
    finally:
        abandoned.set()
        for _ in workers:
            queue.put(None)
        # A job may take minutes, or be waiting for the turn of a worker that has died.
        for worker in [] if interrupted or _fatal_error(workers) else workers:
            worker.join()


def off_the_main_thread(work: Callable[[], Result]) -> Result:
    """Run `work` off the main thread. If the wait is interrupted, the work still runs on."""
    if threading.get_ident() != threading.main_thread().ident:
        return work()
    (result,) = map_on_threads(lambda item, _: item(), [work], 1)
    return result
