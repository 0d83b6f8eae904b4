"""Queues that carry work between a caller and the threads that help it."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from dnazip.threads.starting import Thread, start_needed_thread, start_thread

Item = TypeVar("Item")

# A thread that is out of memory may be unable to wake the others, so they also look by themselves.
SECONDS_BETWEEN_CHECKS = 1.0


class _AbandonedError(Exception):
    """Ends the helpers of a caller that has gone."""


class Exchange:
    """The queues and helper threads of one caller. An error on any ends the waiting on all."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.finished = 0  # helpers that have done their work
        self._error: BaseException | None = None
        self._threads: list[Thread] = []

    def _help(self, work: Callable[[], object]) -> None:
        try:
            work()
        except BaseException as error:
            self.fail(error)
            return
        with self.changed:
            self.finished += 1
            self.changed.notify_all()

    def start(self, work: Callable[[], object], name: str, *, needed: bool = False) -> bool:
        """Start a helper, and tell whether it runs. If it is `needed`, failure is an error."""
        start = start_needed_thread if needed else start_thread
        if thread := start(partial(self._help, work), name):
            self._threads.append(thread)
        return bool(thread)

    def fail(self, error: BaseException) -> None:
        with self.changed:
            self._error = self._error or error
            self.changed.notify_all()

    def abandon(self) -> None:
        """Make each helper stop at its next wait."""
        self.fail(_AbandonedError())

    def raise_any_error(self) -> None:
        for error in (self._error, *(thread.error for thread in self._threads)):
            if error:
                raise error

    def has_helpers(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def join(self) -> None:
        for thread in self._threads:
            thread.join()

    def pause(self) -> None:
        """Wait for a change, or for a while. The caller holds `changed`."""
        self.changed.wait(SECONDS_BETWEEN_CHECKS)

    def wait_until(self, ready: Callable[[], object]) -> None:
        with self.changed:
            self.raise_any_error()
            while not ready():
                self.pause()
                self.raise_any_error()


class Queue(Generic[Item]):
    """Items on their way from one thread to another. It is full once their sizes reach `limit`."""

    def __init__(self, exchange: Exchange, limit: int, size_of: Callable[[Item], int]) -> None:
        self.limit, self.size, self.is_closed = limit, 0, False
        self._exchange, self._size_of = exchange, size_of
        self._items: deque[Item] = deque()
        self._error: Exception | None = None

    def has_room(self) -> bool:
        return self.size < self.limit and not self.is_closed

    def is_ready(self) -> bool:
        """Tell whether `take` would return at once."""
        return bool(self._items) or self.is_closed

    def put(self, item: Item) -> None:
        """Add an item, as soon as there is room."""
        with self._exchange.changed:
            self._exchange.wait_until(self.has_room)
            self._items.append(item)
            self.size += self._size_of(item)
            self._exchange.changed.notify_all()

    def close(self, error: Exception | None = None) -> None:
        """End the queue. `take` raises any error once it has given the items before it."""
        with self._exchange.changed:
            self.is_closed, self._error = True, error
            self._exchange.changed.notify_all()

    def take(self) -> Item | None:
        """Wait for the next item. Return None at the end."""
        with self._exchange.changed:
            self._exchange.wait_until(self.is_ready)
            if not self._items:
                if self._error:
                    raise self._error
                return None
            self.size -= self._size_of(self._items[0])
            self._exchange.changed.notify_all()
            return self._items.popleft()
