"""Run one step of a stream on a thread of its own, ahead of the thread that wants its output.

That thread still does all the reading, so no file is touched after its reader has given up.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

Chunk = TypeVar("Chunk", bytes, memoryview)


class _AbandonedError(Exception):
    pass


class _Queue(Generic[Chunk]):
    def __init__(self, limit: int) -> None:
        self.chunks: deque[Chunk] = deque()
        self.room = limit
        self.has_ended = False
        self.error: BaseException | None = None  # which ended it

    def put(self, chunk: Chunk) -> None:
        self.chunks.append(chunk)
        self.room -= len(chunk)

    def take(self) -> Chunk | None:
        """None at the end. An error comes only after the chunks before it."""
        if self.chunks:
            self.room += len(self.chunks[0])
            return self.chunks.popleft()
        if self.error:
            raise self.error
        return None

    def is_ready(self) -> bool:
        return bool(self.chunks) or self.has_ended

    def has_room(self) -> bool:
        return self.room > 0 and not self.has_ended


class _Exchange(Generic[Chunk]):
    def __init__(self, lead: int) -> None:
        self._inputs: _Queue[Chunk] = _Queue(lead // 2)
        self._outputs: _Queue[Chunk] = _Queue(lead)
        self._changed = threading.Condition()
        self._is_abandoned = False

    def _wait_in_step(self, ready: Callable[[], bool]) -> None:
        self._changed.wait_for(lambda: self._is_abandoned or ready())
        if self._is_abandoned:
            raise _AbandonedError

    def _next_input(self) -> Chunk | None:
        with self._changed:
            self._wait_in_step(self._inputs.is_ready)
            self._changed.notify()
            return self._inputs.take()

    def _fill(self, queue: _Queue[Chunk], chunks: Iterator[Chunk]) -> None:
        """By one chunk."""
        error = None
        try:
            chunk = next(chunks, None)
        except Exception as failure:
            chunk, error = None, failure
        with self._changed:
            if chunk is None:
                queue.has_ended, queue.error = True, error
            else:
                queue.put(chunk)
            self._changed.notify()

    def run(self, step: Callable[[Iterator[Chunk]], Iterator[Chunk]]) -> None:
        outputs = step(iter(self._next_input, None))
        while not (self._outputs.has_ended or self._is_abandoned):
            self._fill(self._outputs, outputs)
            with self._changed:
                self._changed.wait_for(
                    lambda: self._is_abandoned or self._outputs.has_ended or self._outputs.room > 0
                )

    def next_output(self, chunks: Iterator[Chunk]) -> Chunk | None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._inputs.has_room() or self._outputs.is_ready())
                if not self._inputs.has_room() or self._outputs.has_ended:
                    self._changed.notify()
                    return self._outputs.take()
            self._fill(self._inputs, chunks)

    def abandon(self) -> None:
        with self._changed:
            self._is_abandoned = True
            self._changed.notify()


def on_own_thread(
    step: Callable[[Iterator[Chunk]], Iterator[Chunk]],
    chunks: Iterator[Chunk],
    name: str,
    lead: int,
) -> Iterator[Chunk]:
    """As `step(chunks)`, of which up to `lead` bytes are made before they are asked for."""
    exchange: _Exchange[Chunk] = _Exchange(lead)
    try:
        threading.Thread(target=exchange.run, args=[step], name=name, daemon=True).start()
    except RuntimeError:  # under a limit on threads
        yield from step(chunks)
        return
    try:
        while (chunk := exchange.next_output(chunks)) is not None:
            yield chunk
    finally:
        exchange.abandon()
