"""Make calls in order on a thread of their own, while the caller goes on."""

from collections.abc import Callable

from dnazip.threads.queues import Exchange, Queue
from dnazip.threads.starting import is_interrupt


class Behind:
    """A thread for calls. Each `do`, and the exit, awaits the last call and raises its error."""

    def __init__(self, name: str) -> None:
        self._name, self._exchange = name, Exchange()
        self._calls: Queue[Callable[[], object]] = Queue(self._exchange, 1, lambda _: 1)
        self._given = self._made = 0

    def _make_calls(self) -> None:
        while call := self._calls.take():
            call()
            del call  # and with it, what it was given
            with self._exchange.changed:
                self._made += 1
                self._exchange.changed.notify_all()

    def wait(self) -> None:
        self._exchange.wait_until(lambda: self._made == self._given)

    def do(self, call: Callable[[], object]) -> None:
        self.wait()
        if self._exchange.has_helpers() or self._exchange.start(self._make_calls, self._name):
            self._calls.put(call)
            self._given += 1
        else:
            call()

    def __enter__(self) -> "Behind":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._calls.close()
        if not is_interrupt(error):
            self._exchange.join()
        if not error:
            self._exchange.raise_any_error()
