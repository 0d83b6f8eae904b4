"""One Zstandard frame without its magic number."""

from typing import TYPE_CHECKING

from dnazip import zstd
from dnazip.binary import Bytes

if TYPE_CHECKING:
    from dnazip.coders.levels import Level

_SMALL_ARRAY_LEVEL = 19


def encode(data: Bytes, level: "Level") -> Bytes:
    small = len(data) <= min(level.exhaustive_bytes, 1 << 16)
    frame = zstd.compress(data, _SMALL_ARRAY_LEVEL if small else level.zstandard)
    return memoryview(frame)[len(zstd.FRAME_MAGIC) :]


def decode(coded: Bytes, size: int) -> bytes:
    decoder = zstd.ZstdDecompressor()
    try:
        data: bytes = decoder.decompress(b"".join([zstd.FRAME_MAGIC, coded]), size + 1)
    except zstd.ZstdError as error:
        raise ValueError(f"a Zstandard frame is invalid ({error})") from error
    if not decoder.eof or decoder.unused_data:
        raise ValueError("a Zstandard frame does not end with its array")
    return data
