"""BGZF, the gzip of small members that samtools and pysam can index."""

import struct

from isal import isal_zlib

from dnazip.binary import Bytes

MEMBER_BYTES = 0xFF00  # of content, so that even one that does not shrink fits in 64 KiB

_HEADER = struct.Struct("<16sH")
_HEADER_START = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_TRAILER = struct.Struct("<II")
_LEVEL = 2


def _member(deflated: bytes, content: Bytes) -> bytes:
    header = _HEADER.pack(_HEADER_START, _HEADER.size + len(deflated) + _TRAILER.size - 1)
    return header + deflated + _TRAILER.pack(isal_zlib.crc32(content), len(content))


END_MEMBER = _member(b"\x03\0", b"")


def members_of(content: memoryview) -> bytes:
    starts = range(0, len(content), MEMBER_BYTES)
    pieces = (content[start : start + MEMBER_BYTES] for start in starts)
    return b"".join(_member(isal_zlib.compress(piece, _LEVEL, -15), piece) for piece in pieces)
