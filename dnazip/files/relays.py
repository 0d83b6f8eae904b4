"""Read or write several pipes at once, each on its own thread.

The program at their other ends may open them in any order, and block on one while we want
another. So each pipe has a queue, and if we wait for long on one while another's is at its limit,
the limit doubles. Memory thus follows how far that program lets the pipes drift apart.
"""

import stat
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from dnazip.binary import Bytes
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.outputs import open_output
from dnazip.files.streams import Readable, Sink, Writable, any_status_of, name_of, read_chunks

_PIPES = (stat.S_IFIFO, stat.S_IFSOCK)
_FIRST_LIMIT = 64 << 20
_BYTES_PER_PATIENT_SECOND = 32 << 20


class _AbandonedError(Exception):
    pass


class _Queue:
    def __init__(self) -> None:
        self.pieces: deque[Bytes] = deque()
        self.size = 0
        self.closed = False


class _Relay:
    """The queues of one call. An error on any thread ends the waiting on all."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queues: list[_Queue] = []
        self._limit = _FIRST_LIMIT
        self._error: BaseException | None = None
        self._running = 0
        self._unstarted: list[threading.Thread] = []

    def add(self, work: Callable[[_Queue], None]) -> _Queue:
        """Work starts when any queue is first used, so a call that fails early touches no pipe."""
        queue = _Queue()

        def run() -> None:
            try:
                work(queue)
            except BaseException as error:
                self.fail(error)
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

        self._queues.append(queue)
        self._running += 1
        # A daemon, because nothing can interrupt a wait for a pipe that is never opened.
        self._unstarted.append(threading.Thread(target=run, name="dnazip", daemon=True))
        return queue

    def fail(self, error: BaseException) -> None:
        with self._changed:
            self._error = self._error or error
            self._changed.notify_all()

    def _is_stuck(self) -> bool:
        sizes = [queue.size for queue in self._queues if queue.size or not queue.closed]
        return bool(sizes) and min(sizes) == 0 and max(sizes) >= self._limit

    def _wait_until(self, ready: Callable[[], object]) -> None:
        while self._unstarted:
            self._unstarted.pop().start()
        while not (self._error or ready()):
            limit = self._limit
            if not self._changed.wait(limit / _BYTES_PER_PATIENT_SECOND) and self._is_stuck():
                self._limit = 2 * limit
                self._changed.notify_all()
        if self._error:
            raise self._error

    def put(self, queue: _Queue, piece: Bytes | None) -> None:
        """None closes the queue."""
        with self._changed:
            if piece is None:
                queue.closed = True
            elif piece:
                self._wait_until(lambda: queue.size < self._limit)
                queue.pieces.append(piece)
                queue.size += len(piece)
            self._changed.notify_all()

    def take(self, queue: _Queue) -> Bytes:
        """Empty at the end."""
        with self._changed:
            self._wait_until(lambda: queue.pieces or queue.closed)
            piece = queue.pieces.popleft() if queue.pieces else b""
            queue.size -= len(piece)
            self._changed.notify_all()
            return piece

    def finish(self) -> None:
        for queue in self._queues:
            self.put(queue, None)
        with self._changed:
            self._wait_until(lambda: not self._running)


class _RelayedReader:
    def __init__(self, relay: _Relay, source: Path | Readable) -> None:
        def fill(queue: _Queue) -> None:
            with open_input(source) as opened:
                for chunk in read_chunks(opened.file, opened.name):
                    relay.put(queue, chunk)
            relay.put(queue, None)

        self._relay, self._queue = relay, relay.add(fill)

    def read(self, size: int, /) -> bytes:
        return bytes(self._relay.take(self._queue))


class _RelayedWriter:
    def __init__(self, relay: _Relay, destination: Path | Writable, archive: Input) -> None:
        def drain(queue: _Queue) -> None:
            with open_output(destination, [archive], force=False, durable=False) as output:
                while piece := relay.take(queue):
                    output.sink.write(piece)

        self._relay, self._queue = relay, relay.add(drain)

    def write(self, data: memoryview, /) -> None:
        self._relay.put(self._queue, data)

    def flush(self) -> None:
        pass


def _which_to_relay(files: Sequence[object]) -> list[bool]:
    """One pipe alone cannot hold up another."""
    statuses = map(any_status_of, files)
    pipes = [bool(status and stat.S_IFMT(status.st_mode) in _PIPES) for status in statuses]
    return [pipe and sum(pipes) > 1 for pipe in pipes]


@contextmanager
def open_inputs(sources: Sequence[Path | Readable]) -> Iterator[list[Input]]:
    relay = _Relay()
    with ExitStack() as stack:
        stack.callback(relay.fail, _AbandonedError())
        yield [
            Input(_RelayedReader(relay, source), name_of(source), None)
            if relayed
            else stack.enter_context(open_input(source))
            for source, relayed in zip(sources, _which_to_relay(sources), strict=True)
        ]


@contextmanager
def open_sinks(
    destinations: Sequence[Path | Writable],
    archive: Input,
    *,
    force: bool,
    durable: bool,
    others: Sequence[Path],
) -> Iterator[list[Sink]]:
    relay = _Relay()
    with ExitStack() as stack:
        stack.callback(relay.fail, _AbandonedError())
        yield [
            Sink(_RelayedWriter(relay, each, archive), name_of(each))
            if relayed
            else stack.enter_context(
                open_output(each, [archive], force=force, durable=durable, others=others)
            ).sink
            for each, relayed in zip(destinations, _which_to_relay(destinations), strict=True)
        ]
        relay.finish()
