"""Recognise gzip, BGZF, bzip2, xz and zstd by their first bytes, and decompress all members."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, Protocol

from dnazip.errors import InputError, OptionError, advice, remedy

# It covers any gzip header that is met in practice.
HEAD_BYTES = 1 << 17

_GZIP_MAGIC = b"\x1f\x8b"
# RFC 1952.
_GZIP_FIXED_BYTES = 10
_GZIP_EXTRA, _GZIP_TEXTS, _GZIP_RESERVED = 0x04, 0x18, 0xE0
_BZIP2_BLOCK_MARKS = (b"1AY&SY", b"\x17rE8P\x90")
_PIECE_BYTES = 1 << 20
_EXPANSION = 8
_LEAST_FEED = 1 << 9
_ZSTD_WINDOW_BITS = 31  # what `zstd --long=31` writes
_USUAL_WINDOW_BITS = 23  # the most that xz -6 and zstd -19 use
_WINDOW_SHARE = 8  # windows may take an eighth of a limit on memory
_XZ_STATE_BYTES = 1 << 18  # which its limit counts beside the window
_LARGEST_BGZF_CONTENT = 1 << 16
_RAZIP_CELL_BYTES = 1 << 15
_RAZIP_CELLS_PER_BIN = 1 << 17


class Helpers(NamedTuple):
    """The threads and the memory that reading a file and taking its wrappers off may use."""

    threads: int = 1
    lead: int = 0  # how many bytes those threads may be ahead
    memory: int | None = None  # the limit of the whole job
    files: int = 1  # how many files that job reads at once


ALONE = Helpers()


class MissingEndBlockError(InputError):
    """BGZF may have been cut between two members. It is raised after all of the content."""


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: memoryview | bytes, max_length: int, /) -> bytes: ...


class _Wrapper(NamedTuple):
    name: str
    start_member: Callable[[], _Decompressor]
    error: type[Exception]


def _gzip_extra(header: bytes) -> bytes:
    """Return a gzip header's extra field, including its size, or nothing if it has none."""
    if len(header) <= _GZIP_FIXED_BYTES or not header[3] & _GZIP_EXTRA:
        return b""
    size = int.from_bytes(header[_GZIP_FIXED_BYTES : _GZIP_FIXED_BYTES + 2], "little")
    return header[_GZIP_FIXED_BYTES : _GZIP_FIXED_BYTES + 2 + size]


def wrapper_name(head: bytes) -> str | None:
    if head.startswith(_GZIP_MAGIC):
        return "BGZF" if b"BC\x02\0" in _gzip_extra(head) else "gzip"
    if head.startswith(b"BZh") and head[4:10] in _BZIP2_BLOCK_MARKS:
        return "bzip2"
    if head.startswith(b"\xfd7zXZ\0"):
        return "xz"
    is_skippable_frame = head[1:4] == b"\x2a\x4d\x18" and head[0] >> 4 == 5
    return "zstd" if head.startswith(b"\x28\xb5\x2f\xfd") or is_skippable_frame else None


def _wrapper_named(name: str, window_bits: int | None = None) -> _Wrapper:
    """Return the means to read a wrapper. With `window_bits`, they refuse any larger window."""
    if name == "bzip2":
        import bz2

        return _Wrapper(name, bz2.BZ2Decompressor, OSError)
    if name == "xz":
        import lzma

        limit = (1 << window_bits) + _XZ_STATE_BYTES if window_bits else None
        return _Wrapper(name, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, limit), lzma.LZMAError)
    if name == "zstd":
        from dnazip import zstd

        options = {
            int(zstd.DecompressionParameter.window_log_max): window_bits or _ZSTD_WINDOW_BITS
        }
        return _Wrapper(name, lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError)
    from isal import igzip_lib

    return _Wrapper(
        name,
        lambda: igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP),
        igzip_lib.IsalError,  # type: ignore[arg-type]  # its stub declares an instance
    )


def read_head(start: bytes, chunks: Iterator[bytes]) -> bytes:
    """Extend `start` with chunks until it has at least HEAD_BYTES, or the chunks end."""
    parts, size = [start] if start else [], len(start)
    while size < HEAD_BYTES and (chunk := next(chunks, None)) is not None:
        parts.append(chunk)
        size += len(chunk)
    return b"".join(parts)


class _Feeder:
    """Feeds a decompressor small slices, since it copies all that it gets beyond its member."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._data, self._next = chunks, b"", 0

    def take(self, size: int) -> memoryview:
        """Take up to `size` bytes. The result is empty only at the end."""
        if self._next == len(self._data):
            self._data, self._next = read_head(b"", self._chunks), 0
        taken = memoryview(self._data)[self._next : self._next + size]
        self._next += len(taken)
        return taken

    def give_back(self, unused: bytes) -> None:
        if len(unused) <= self._next:
            self._next -= len(unused)
        else:
            self._data, self._next = unused + self._data[self._next :], 0

    def read(self, size: int) -> bytes:
        """Take exactly so many bytes, or all that are left."""
        parts = []
        while size and (part := self.take(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)

    def start_of_member(self, size: int) -> bytes:
        """Skip any zero padding, and return the next `size` bytes without taking them."""
        while True:
            if len(self._data) - self._next < size:
                self._data, self._next = read_head(self._data[self._next :], self._chunks), 0
            start = self._data[self._next : self._next + size]
            if not start.startswith(b"\0"):
                return start
            self._next += len(start) - len(start.lstrip(b"\0"))


def _holds_gzip_header(start: bytes) -> bool:
    """Tell whether a whole gzip header is in hand: isal misreads some that come in pieces."""
    flags = start[3] if len(start) > _GZIP_FIXED_BYTES else 0
    if not flags:
        return True
    texts = start[_GZIP_FIXED_BYTES + len(_gzip_extra(start)) : -2]  # and a checksum
    return bool(texts) and texts.count(0) >= (flags & _GZIP_TEXTS).bit_count()


def _window_of(name: str, start: bytes) -> int:
    """Find the least power of two that holds the window of the member with this start."""
    for bits in range(_USUAL_WINDOW_BITS, _ZSTD_WINDOW_BITS):
        wrapper = _wrapper_named(name, bits)
        with suppress(wrapper.error):
            wrapper.start_member().decompress(start, 1)
            return 1 << bits
    return 1 << _ZSTD_WINDOW_BITS


def _room_for_window(name: str, helpers: Helpers) -> int | None:
    """Return the bytes that one file's xz or zstd window may take, or None for no limit."""
    if helpers.memory is None or name not in ("xz", "zstd"):
        return None
    return max(helpers.memory // _WINDOW_SHARE // helpers.files, 1 << _USUAL_WINDOW_BITS)


def _check_window(name: str, start: bytes, file: str, room: int, files: int) -> None:
    if (window := _window_of(name, start)) > room:
        needed = window * _WINDOW_SHARE * files >> 20
        raise OptionError(
            f"{file}: its {name} window of {window >> 20:,} MiB does not fit the limit on memory"
            + advice(remedy("allow it with {}", memory=needed << 20), "decompress it first")
        )


def _skip_razip_index(feeder: _Feeder, content_size: int, file: str) -> None:
    """Pass over what razip puts after its member.

    That is a count of cells, the offsets of their bins and their own, and the sizes of the content
    and of the member, all big-endian.
    """
    if not (count := feeder.read(4)):
        return
    cells = int.from_bytes(count, "big")
    if cells > content_size // _RAZIP_CELL_BYTES + 1:  # which is true of another member's start
        feeder.give_back(count)
        return
    offsets = 8 * (cells // _RAZIP_CELLS_PER_BIN + 1) + 4 * cells
    sizes = feeder.read(offsets + 16)[offsets:]
    if len(sizes) < 16 or int.from_bytes(sizes[:8], "big") != content_size:
        raise InputError(f"{file}: the gzip data is truncated or corrupt in razip's index")


def check_last_bgzf_member(content: bytes, file: str) -> None:
    from dnazip.files.bgzf import may_end_a_file

    if not may_end_a_file(content):
        raise MissingEndBlockError(
            f"{file}: the BGZF end block is missing, so the file may have been cut short"
            + advice(
                "copy it again",
                remedy("check it against its listed MD5 with {}", check_md5=...),
                "keep what is there by decompressing it with `gzip -dc` first",
            )
        )


def decompress(
    name: str, chunks: Iterator[bytes], file: str, helpers: Helpers = ALONE, earlier: int = 0
) -> Iterator[bytes]:
    """Decompress one wrapper, of which `earlier` members have been read already."""
    wrapper, feeder = _wrapper_named(name), _Feeder(chunks)
    number, size, feed, last_start = earlier, 0, _LEAST_FEED, b""
    room = _room_for_window(name, helpers)
    small_content: list[bytes] = []  # of the latest member, if BGZF could hold it
    while start := feeder.start_of_member(_LEAST_FEED):
        number, size, last_start, small_content = number + 1, 0, start, []
        if start.startswith(_GZIP_MAGIC):
            if start[3:] and start[3] & _GZIP_RESERVED:
                raise InputError(
                    f"{file}: the {name} data is corrupt in member {number} "
                    "(its header sets a reserved flag)"
                )
            if not _holds_gzip_header(start):
                feed = max(feed, len(feeder.start_of_member(HEAD_BYTES)))
        member, fed = wrapper.start_member(), 0
        while not member.eof:
            data: memoryview | bytes = b""
            if member.needs_input and not (data := feeder.take(max(feed, fed))):
                doubt = ", or has stray bytes at its end" if number > 1 and not size else ""
                raise InputError(f"{file}: the {name} data is truncated in member {number}{doubt}")
            try:
                # Room is set aside for the most that may come out.
                piece = member.decompress(data, min(size + _EXPANSION * feed, _PIECE_BYTES))
            except wrapper.error as error:
                raise InputError(
                    f"{file}: the {name} data is corrupt in member {number} ({error})"
                ) from error
            fed, size = fed + len(data), size + len(piece)
            if size <= _LARGEST_BGZF_CONTENT:
                small_content.append(piece)
            # A window takes memory only as it is filled, so a short member may have any.
            if room and size - len(piece) <= room < size:
                _check_window(name, start, file, room, helpers.files)
            yield piece
        feeder.give_back(unused := member.unused_data)
        feed = (fed - len(unused)) * 5 // 4 + _LEAST_FEED  # the next is likely to be like it
        if start.startswith(_GZIP_MAGIC) and _gzip_extra(start).startswith(b"RAZF", 2):
            _skip_razip_index(feeder, size, file)
    if size and wrapper_name(last_start) == "BGZF":
        is_small = size <= _LARGEST_BGZF_CONTENT
        check_last_bgzf_member(b"".join(small_content) if is_small else b"", file)
