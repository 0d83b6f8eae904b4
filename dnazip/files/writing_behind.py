"""Write a new file on a thread of its own. More would only wait for the file system's lock."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from dnazip.binary import Bytes
from dnazip.errors import Blaming
from dnazip.files.streams import Sink


class _Descriptor:
    """A copy that lasts as long as any write, since after an interrupt one may outlast the file."""

    _number = -1

    def __init__(self, number: int) -> None:
        self._number = os.dup(number)

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        if self._number >= 0:
            close(self._number)

    def write(self, data: memoryview, /) -> int:
        return os.write(self._number, data)

    def flush(self) -> None:
        pass


@contextmanager
def written_behind(
    sink: Sink, threads: int, has_room: Callable[[], bool] = lambda: True
) -> Iterator[Callable[[Bytes], None]]:
    """Gives what to call in place of `sink.write`. Without room, it waits until it has written."""
    if threads == 1 or sink.own_descriptor is None:
        yield sink.write
        return
    from dnazip.threads.behind import Behind

    with Blaming(sink.name):
        copy = Sink(_Descriptor(sink.own_descriptor), sink.name)

    def write(data: Bytes) -> None:
        sink.position += len(data)
        behind.do(partial(copy.write, data))
        if not has_room():
            behind.wait()

    with Behind(f"writing {os.path.basename(sink.name)}") as behind:
        yield write
