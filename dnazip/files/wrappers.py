"""Recognise gzip, BGZF, bzip2, xz and zstd by their content, and take them off."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple, Protocol

from dnazip.errors import InputError, warn
from dnazip.files.inputs import Input
from dnazip.files.streams import Source, read_chunks

SUFFIXES = (".gz", ".bgz", ".bgzf", ".bz2", ".xz", ".zst", ".zstd")

# isal misreads a gzip header with several optional fields if it arrives in pieces.
HEADER_BYTES = 1 << 17
_BZIP2_BLOCK_MARKS = (b"1AY&SY", b"\x17rE8P\x90")
_PIECE_BYTES = 1 << 20
_ZSTD_WINDOW_BITS = 31  # what `zstd --long=31` writes


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


class _Wrapper(NamedTuple):
    name: str
    start_member: Callable[[], _Decompressor]
    error: type[Exception]


def _recognise(head: bytes) -> _Wrapper | None:
    if head.startswith(b"\x1f\x8b"):
        from isal import igzip_lib

        is_bgzf = head[3:4] == b"\x04" and head[12:14] == b"BC"
        return _Wrapper(
            "BGZF" if is_bgzf else "gzip",
            lambda: igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP),
            igzip_lib.IsalError,  # type: ignore[arg-type]  # its stub declares an instance
        )
    if head.startswith(b"BZh") and head[4:10] in _BZIP2_BLOCK_MARKS:
        import bz2

        return _Wrapper("bzip2", bz2.BZ2Decompressor, OSError)
    if head.startswith(b"\xfd7zXZ\0"):
        import lzma

        return _Wrapper("xz", lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), lzma.LZMAError)
    is_skippable_frame = head[1:4] == b"\x2a\x4d\x18" and head[0] >> 4 == 5
    if head.startswith(b"\x28\xb5\x2f\xfd") or is_skippable_frame:
        from dnazip import zstd

        options = {int(zstd.DecompressionParameter.window_log_max): _ZSTD_WINDOW_BITS}
        return _Wrapper("zstd", lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError)
    return None


def wrapper_name(head: bytes) -> str | None:
    wrapper = _recognise(head)
    return wrapper.name if wrapper else None


def _topped_up(start: bytes, chunks: Iterator[bytes]) -> bytes:
    while len(start) < HEADER_BYTES and (chunk := next(chunks, b"")):
        start += chunk
    return start


def _next_member(rest: bytes, chunks: Iterator[bytes]) -> bytes:
    """The first bytes after any zero padding; none at the end of the file."""
    for chunk in chain([rest], chunks):
        if start := chunk.lstrip(b"\0"):
            return _topped_up(start, chunks)
    return b""


def _members(wrapper: _Wrapper, data: bytes, chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    number = size = 0
    while data:
        number, size = number + 1, 0
        member = wrapper.start_member()
        while not member.eof:
            if member.needs_input and not data and not (data := next(chunks, b"")):
                doubt = ", or has stray bytes at its end" if number > 1 and not size else ""
                raise InputError(
                    f"{name}: the {wrapper.name} data is truncated in member {number}{doubt}"
                )
            try:
                piece = member.decompress(data, _PIECE_BYTES)
            except wrapper.error as error:
                raise InputError(
                    f"{name}: the {wrapper.name} data is corrupt in member {number} ({error})"
                ) from error
            data = b""
            size += len(piece)
            yield piece
        data = _next_member(member.unused_data, chunks)
    if wrapper.name == "BGZF" and size:
        message = f"{name}: the BGZF end block is missing, so the file may have been cut short"
        warn(message)


def unwrap(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """The content of every member; or the chunks as they are, if they have no wrapper."""
    head = _topped_up(b"", chunks)
    if wrapper := _recognise(head):
        yield from _members(wrapper, head, chunks, name)
    else:
        yield head
        yield from chunks


def content_of(opened: Input, progress: Callable[[int], object] | None = None) -> Source:
    return Source(unwrap(read_chunks(opened.file, opened.name, progress), opened.name), opened.name)
