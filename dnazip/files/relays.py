"""Read or write several pipes at once, each on its own thread.

The program at their other ends may open them in any order, and block on one while we want
another. So each pipe has a queue, and if we wait for long on one while another's is at its limit,
the limit doubles. Memory thus follows how far that program lets the pipes drift apart.
"""

import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import TypeAlias

from dnazip.binary import Bytes
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.streams import Readable, Sink, Writable, any_status_of, name_of, read_chunks
from dnazip.threads.queues import Exchange, Queue

_Opener: TypeAlias = Callable[[Path | Writable], AbstractContextManager[Sink]]

_PIPES = (stat.S_IFIFO, stat.S_IFSOCK)
_FIRST_LIMIT = 64 << 20
_BYTES_PER_PATIENT_SECOND = 32 << 20


class _Relay(Exchange):
    """The queues of one call, with a thread for each pipe."""

    def __init__(self) -> None:
        super().__init__()
        self._queues: list[Queue[Bytes]] = []
        self._unstarted: list[Callable[[], object]] = []

    def add(self, work: Callable[[Queue[Bytes]], None], name: str) -> Queue[Bytes]:
        """Give a pipe a queue, and a thread that does `work` on it."""
        queue: Queue[Bytes] = Queue(self, _FIRST_LIMIT, len)
        self._queues.append(queue)
        self._unstarted.append(partial(self.start, partial(work, queue), name, needed=True))
        return queue

    def begin(self) -> None:
        """Start the threads. Called at the first use, so an early failure touches no pipe."""
        while self._unstarted:
            self._unstarted.pop()()

    def _is_stuck(self, limit: int) -> bool:
        sizes = [queue.size for queue in self._queues if queue.size or not queue.is_closed]
        return bool(sizes) and min(sizes) == 0 and max(sizes) >= limit

    def pause(self) -> None:
        limit = self._queues[0].limit
        if not self.changed.wait(limit / _BYTES_PER_PATIENT_SECOND) and self._is_stuck(limit):
            for queue in self._queues:
                queue.limit = max(queue.limit, 2 * limit)
            self.changed.notify_all()

    def finish(self) -> None:
        """Wait until all that was queued has been written."""
        for queue in self._queues:
            queue.close()
        self.begin()
        self.wait_until(lambda: self.finished == len(self._queues))


class _RelayedReader:
    def __init__(self, relay: _Relay, source: Path | Readable) -> None:
        def fill(queue: Queue[Bytes]) -> None:
            with open_input(source) as opened:
                for chunk in read_chunks(opened.file, opened.name):
                    queue.put(chunk)
            queue.close()

        self._relay, self._queue = relay, relay.add(fill, f"reading {name_of(source)}")

    def read(self, size: int, /) -> bytes:
        self._relay.begin()
        return bytes(self._queue.take() or b"")


class _RelayedWriter:
    def __init__(self, relay: _Relay, destination: Path | Writable, open_: _Opener) -> None:
        def drain(queue: Queue[Bytes]) -> None:
            with open_(destination) as sink:
                while (piece := queue.take()) is not None:
                    sink.write(piece)

        self._relay, self._queue = relay, relay.add(drain, f"writing {name_of(destination)}")

    def write(self, data: memoryview, /) -> None:
        self._relay.begin()
        self._queue.put(data)

    def flush(self) -> None:
        pass


def _which_to_relay(files: Sequence[object]) -> list[bool]:
    """Tell for each file whether it needs a thread: only pipes do, and only if several."""
    statuses = map(any_status_of, files)
    pipes = [bool(status and stat.S_IFMT(status.st_mode) in _PIPES) for status in statuses]
    return [pipe and sum(pipes) > 1 for pipe in pipes]


@contextmanager
def open_inputs(sources: Sequence[Path | Readable]) -> Iterator[list[Input]]:
    relay = _Relay()
    with ExitStack() as stack:
        stack.callback(relay.abandon)
        yield [
            Input(_RelayedReader(relay, source), name_of(source), None)
            if relayed
            else stack.enter_context(open_input(source))
            for source, relayed in zip(sources, _which_to_relay(sources), strict=True)
        ]


@contextmanager
def open_sinks(destinations: Sequence[Path | Writable], open_: _Opener) -> Iterator[list[Sink]]:
    relay = _Relay()
    with ExitStack() as stack:
        stack.callback(relay.abandon)
        yield [
            Sink(_RelayedWriter(relay, each, open_), name_of(each))
            if relayed
            else stack.enter_context(open_(each))
            for each, relayed in zip(destinations, _which_to_relay(destinations), strict=True)
        ]
        relay.finish()
