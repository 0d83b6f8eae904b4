"""Put on an output the wrapper that its name asks for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Protocol

from dnazip.binary import Bytes
from dnazip.files.decompressing import wrapper_name
from dnazip.files.streams import Sink
from dnazip.threads.pool import map_in_order

_MEMBERS_PER_JOB = 8
_SNIFFED_BYTES = 1 << 6
_ZSTD_CHECKSUM_FLAG = 201


class _Compressor(Protocol):
    def compress(self, data: memoryview, /) -> bytes: ...
    def flush(self) -> bytes: ...


class _BgzfCompressor:
    def __init__(self, threads: int, level: int | None) -> None:
        from dnazip.files import bgzf

        self._bgzf, self._threads, self._level = bgzf, threads, level
        self._waiting = bytearray()  # so that small writes do not make small members

    def _members(self, view: memoryview) -> bytes:
        size = _MEMBERS_PER_JOB * self._bgzf.BGZF_BLOCK_BYTES
        jobs = (view[start : start + size] for start in range(0, len(view), size))
        threads = self._threads if len(view) > size else 1
        made = map_in_order(
            lambda job, _: self._bgzf.compress_blocks(job, self._level), jobs, threads
        )
        with closing(made):
            return b"".join(made)

    def compress(self, data: memoryview, /) -> bytes:
        self._waiting += data
        whole = len(self._waiting) - len(self._waiting) % self._bgzf.BGZF_BLOCK_BYTES
        if not whole:
            return b""
        content, self._waiting = self._waiting, self._waiting[whole:]
        return self._members(memoryview(content)[:whole])

    def flush(self) -> bytes:
        return self._members(memoryview(self._waiting)) + self._bgzf.EOF_BLOCK


def _compressor_for(wrapper: str, threads: int, gzip_level: int | None) -> _Compressor:
    if wrapper == "bzip2":
        import bz2

        return bz2.BZ2Compressor()
    if wrapper == "xz":
        import lzma

        return lzma.LZMACompressor()
    if wrapper == "zstd":
        from dnazip import zstd

        return zstd.ZstdCompressor(options={_ZSTD_CHECKSUM_FLAG: 1})
    return _BgzfCompressor(threads, gzip_level)


class _WrappingSink(Sink):
    def __init__(
        self, sink: Sink, wrapper: str, threads: int, gzip_level: int | None, *, once: bool
    ) -> None:
        super().__init__(sink, sink.name)
        self._sink, self._wrapper, self._once = sink, wrapper, once
        self._compressor: _Compressor | None = _compressor_for(wrapper, threads, gzip_level)

    def write(self, data: Bytes) -> None:
        view = memoryview(data)
        if self._once and not self.position:
            present = wrapper_name(bytes(view[:_SNIFFED_BYTES]))
            if present == self._wrapper or (present, self._wrapper) == ("gzip", "BGZF"):
                self._compressor = None
        self.position += len(view)
        self._sink.write(self._compressor.compress(view) if self._compressor else view)

    def finish(self) -> None:
        self._sink.write(self._compressor.flush() if self._compressor else b"")


@contextmanager
def wrapped(
    sink: Sink,
    wrapper: str | None,
    threads: int,
    gzip_level: int | None = None,
    *,
    once: bool = True,
) -> Iterator[Sink]:
    """Yield a sink that wraps its content; with `once`, only if it lacks that wrapper.

    After an error the wrapper's end is left out, which tells a reader that the file was cut short.
    """
    if not wrapper:
        yield sink
        return
    yield (wrapping := _WrappingSink(sink, wrapper, threads, gzip_level, once=once))
    wrapping.finish()
