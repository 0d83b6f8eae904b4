"""Run one step of a stream on a thread of its own, ahead of the thread that wants its output.

That thread still does all the reading, so no file is touched after its reader has given up.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

from dnazip.threads.queues import Exchange, Queue

Chunk = TypeVar("Chunk", bytes, memoryview)


def _move_one(chunks: Iterator[Chunk], queue: Queue[Chunk]) -> None:
    """Put the next chunk in the queue, or close it with the way that the chunks ended."""
    try:
        chunk = next(chunks, None)
    except Exception as error:
        queue.close(error)
        return
    if chunk is None:
        queue.close()
    else:
        queue.put(chunk)


def on_own_thread(
    step: Callable[[Iterator[Chunk]], Iterator[Chunk]],
    chunks: Iterator[Chunk],
    name: str,
    lead: int,
) -> Iterator[Chunk]:
    """Yield from `step(chunks)`, making up to `lead` bytes before they are asked for."""
    exchange = Exchange()
    inputs: Queue[Chunk] = Queue(exchange, lead // 2, len)
    outputs: Queue[Chunk] = Queue(exchange, lead, len)

    def work() -> None:
        made = step(iter(inputs.take, None))
        while not outputs.is_closed:
            exchange.wait_until(outputs.has_room)
            _move_one(made, outputs)

    try:
        if not exchange.start(work, name):
            yield from step(chunks)
            return
        while True:
            exchange.wait_until(lambda: inputs.has_room() or outputs.is_ready())
            if inputs.has_room() and not outputs.is_closed:
                _move_one(chunks, inputs)
            elif (chunk := outputs.take()) is not None:
                yield chunk
            else:
                return
    finally:
        exchange.abandon()
