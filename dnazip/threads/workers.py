"""The threads behind `pool.map_in_order`."""

import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_NAME = "dnazip"


class _Turn:
    """One that has ended still points to the earlier one that it would await."""

    def __init__(self, awaited: "_Turn | None") -> None:
        self._awaited = awaited
        self._taken, self._has_ended = 0, False
        self._changed = threading.Condition()

    def _has_taken_more_than(self, count: int) -> bool:
        """Waits until it has, or else until it ends."""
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

    def result(self) -> Result:
        self._done.wait()
        if self._error:
            raise self._error
        return self._result


def _until_failure(items: Iterable[Item], failures: list[Exception]) -> Iterator[Item]:
    """An error from reading ahead has to wait for the results of the items before it."""
    try:
        yield from items
    except Exception as error:
        failures.append(error)


def is_interrupt(error: BaseException | None) -> bool:
    """A generator that is closed because of one finds it as the context."""
    while isinstance(error, GeneratorExit):
        error = error.__context__
    return error is not None and not isinstance(error, Exception)


def map_on_threads(
    job: Callable[[Item, _Turn], Result],
    items: Iterable[Item],
    threads: int,
    room: Callable[[], int] | None = None,
) -> Generator[Result, None, None]:
    queue: SimpleQueue[_Task[Item, Result] | None] = SimpleQueue()
    pending: deque[_Task[Item, Result]] = deque()
    workers: list[threading.Thread] = []
    abandoned = threading.Event()

    def work() -> None:
        # Tasks are taken in order, so none that has started waits for one that never will.
        while not abandoned.is_set() and (task := queue.get()):
            task.run(job)
            del task  # or its result would be kept until there is another

    def add_worker() -> None:
        """None can start under a limit on threads, nor as some interpreters exit."""
        worker = threading.Thread(target=work, name=WORKER_NAME, daemon=True)
        with suppress(RuntimeError):
            worker.start()
            workers.append(worker)

    turn = None
    failures: list[Exception] = []
    interrupted = False
    try:
        for item in _until_failure(items, failures):
            while pending and room and len(pending) >= room():
                yield pending.popleft().result()
            turn = _Turn(turn)
            pending.append(_Task(item, turn))
            if len(workers) < min(threads, len(pending)):
                add_worker()
            if workers:
                queue.put(pending[-1])
            else:
                pending[-1].run(job)
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
        if failures:
            raise failures.pop()
    except BaseException as error:
        interrupted = is_interrupt(error)
        raise
    finally:
        abandoned.set()
        for _ in workers:
            queue.put(None)
        # A job may take minutes; and once the interpreter is shutting down, they no longer run.
        for worker in [] if interrupted or sys.is_finalizing() else workers:
            worker.join()


def off_the_main_thread(work: Callable[[], Result]) -> Result:
    """If the wait for it is interrupted, the work goes on to its end unheeded."""
    if threading.current_thread() is not threading.main_thread() or sys.is_finalizing():
        return work()
    (result,) = map_on_threads(lambda item, _: item(), [work], 1)
    return result
