"""Take a wrapper off beside the other work: BGZF on all threads, and the others on one more."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain

from isal import igzip_lib

from dnazip.files.bgzf import LARGEST_MEMBER, size_of_block
from dnazip.files.decompressing import Helpers, decompress
from dnazip.files.streams import StickyErrorChunks
from dnazip.threads.ahead import on_own_thread
from dnazip.threads.pool import Turn, map_in_order

_MEMBERS_PER_JOB = 32


class _Batches:
    """Cuts BGZF into batches of whole members. The rest, with the last member, is left over."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = StickyErrorChunks(chunks)
        self.unconfirmed: deque[list[memoryview]] = deque()
        self._batch: list[memoryview] = []
        self._rest = memoryview(b"")

    def __iter__(self) -> Iterator[list[memoryview]]:
        size = 0  # of the next member, once it is known
        for chunk in self._chunks:
            self._rest = memoryview(b"".join([self._rest, chunk]))
            while len(self._rest) > 2 * LARGEST_MEMBER:
                size = size or size_of_block(self._rest, 0)
                if not (following := size and size_of_block(self._rest, size)):
                    return
                self._batch.append(self._rest[:size])
                self._rest, size = self._rest[size:], following
                if len(self._batch) == _MEMBERS_PER_JOB:
                    self.unconfirmed.append(self._batch)
                    self._batch = []
                    yield self.unconfirmed[-1]

    def rest(self) -> Iterator[bytes]:
        taken = [*self.unconfirmed, self._batch, [self._rest]]
        return chain(map(b"".join, taken), self._chunks)


def _inflate(batch: list[memoryview], _: Turn) -> bytes | None:
    """Inflate a batch, or return None if a member is damaged or not of its stated size."""
    pieces = []
    for member in batch:
        inflater = igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP)
        try:
            pieces.append(inflater.decompress(member, LARGEST_MEMBER + 1))
        except igzip_lib.IsalError:  # type: ignore[misc]  # its stub declares an instance
            return None
        if not inflater.eof or inflater.unused_data:
            return None
    return b"".join(pieces)


def _bgzf_members(chunks: Iterator[bytes], file: str, threads: int) -> Iterator[bytes]:
    """Inflate BGZF on all threads. From the first oddity on, one thread does, and reports it."""
    batches, done = _Batches(chunks), 0
    with closing(map_in_order(_inflate, batches, threads)) as results:
        for content in results:
            if content is None:
                break
            done += len(batches.unconfirmed.popleft())
            yield content
    yield from decompress("BGZF", batches.rest(), file, earlier=done)


def decompress_on_threads(
    name: str, chunks: Iterator[bytes], file: str, helpers: Helpers
) -> Iterator[bytes]:
    if name == "BGZF":
        return _bgzf_members(chunks, file, helpers.threads)
    step = partial(decompress, name, file=file, helpers=helpers)
    return on_own_thread(step, chunks, f"{name} of {file}", helpers.lead)
