"""Write a new file on a thread of its own. More would only wait for the file system's lock."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from dnazip.binary import Bytes
from dnazip.errors import NamedErrors
from dnazip.files.streams import Sink
from dnazip.threads.pool import calls_behind


class _Descriptor:
    """A duplicate descriptor, since after an interrupt a write may outlast the file object."""

    number = -1

    def __init__(self, number: int) -> None:
        self.number = os.dup(number)

    def close(self, close: Callable[[int], None] = os.close) -> None:
        number, self.number = self.number, -1
        if number >= 0:
            close(number)

    def __del__(self) -> None:
        with suppress(OSError):  # the output has failed already
            self.close()

    def write(self, data: memoryview, /) -> int:
        return os.write(self.number, data)

    def flush(self) -> None:
        pass


@contextmanager
def written_behind(
    sink: Sink, threads: int, has_room: Callable[[], bool] = lambda: True
) -> Iterator[Callable[[Bytes], None]]:
    """Yield a function to call in place of `sink.write`, which writes on another thread.

    It waits for the write to end unless `has_room()`.
    """
    if threads == 1 or sink.own_descriptor is None:
        yield sink.write
        return
    with NamedErrors(sink.name):
        descriptor = _Descriptor(sink.own_descriptor)
    copy = Sink(descriptor, sink.name, descriptor.number)

    def write(data: Bytes) -> None:
        sink.position += len(data)
        behind.do(partial(copy.write, data))
        if not has_room():
            behind.wait()

    with calls_behind(f"writing {os.path.basename(sink.name)}", threads) as behind:
        yield write
    with NamedErrors(sink.name):
        descriptor.close()  # NFS reports a failed write here, and only once
