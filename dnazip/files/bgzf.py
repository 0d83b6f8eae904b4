"""BGZF, the gzip of small members that samtools and pysam can index."""

import re
import struct
import zlib

from isal import isal_zlib

from dnazip.binary import Bytes
from dnazip.errors import InputError
from dnazip.files.positional import Positional

BGZF_BLOCK_BYTES = 0xFF00  # of content, so that even one that does not shrink fits in 64 KiB
LARGEST_MEMBER = 1 << 16

_HEADER = struct.Struct("<16sH")
_HEADER_START = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_TRAILER = struct.Struct("<II")
_LEVEL = 2
_ANY_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0", re.DOTALL)


def _member(deflated: bytes, content: Bytes) -> bytes:
    header = _HEADER.pack(_HEADER_START, _HEADER.size + len(deflated) + _TRAILER.size - 1)
    return header + deflated + _TRAILER.pack(isal_zlib.crc32(content), len(content))


EOF_BLOCK = _member(b"\x03\0", b"")


def _deflated(piece: memoryview, level: int | None) -> bytes:
    if level is None:
        return isal_zlib.compress(piece, _LEVEL, -15)
    compressor = zlib.compressobj(level, zlib.DEFLATED, -15)
    return compressor.compress(piece) + compressor.flush()


def compress_blocks(content: memoryview, level: int | None = None) -> bytes:
    """Compress at one of zlib's levels, or without one by ISA-L, which is much quicker."""
    starts = range(0, len(content), BGZF_BLOCK_BYTES)
    pieces = (content[start : start + BGZF_BLOCK_BYTES] for start in starts)
    return b"".join(_member(_deflated(piece, level), piece) for piece in pieces)


def may_end_a_file(content: bytes) -> bool:
    """Tell whether a member with this content can be the last of a whole file, with no end block.

    bcl2fastq writes no end block, and gives each member whole reads. Programs that do write one
    fill their members, so a full member proves nothing even if the reads happen to fit it.
    """
    *lines, rest = content.split(b"\n")
    if rest or not lines or len(lines) % 4 or len(content) in (BGZF_BLOCK_BYTES, LARGEST_MEMBER):
        return False
    return (
        {line[:1] for line in lines[::4]} == {b"@"}
        and {line[:1] for line in lines[2::4]} == {b"+"}
        and list(map(len, lines[1::4])) == list(map(len, lines[3::4]))
    )


def size_of_block(data: bytes | memoryview, start: int) -> int:
    """Return the size of the BGZF member at `start`, or 0 if none starts there."""
    header = data[start : start + _HEADER.size]
    is_member = len(header) == _HEADER.size and _ANY_HEADER.match(header)
    return _HEADER.unpack(header)[1] + 1 if is_member else 0


def next_block_start(file: Positional, offset: int) -> int:
    """Return where the first member at or after `offset` starts, or else the end of the file.

    Stored data can hold what looks like a header, but hardly one that leads to another.
    """
    data = file.read(offset, min(3 * LARGEST_MEMBER, file.size - offset))
    for found in _ANY_HEADER.finditer(data, 0, LARGEST_MEMBER + _HEADER.size):
        end = found.start() + size_of_block(data, found.start())
        if offset + end >= file.size or size_of_block(data, end):
            return offset + found.start()
    if file.size - offset > LARGEST_MEMBER:
        raise InputError(f"{file.name}: is not BGZF after byte {offset}, so it cannot be sharded")
    return file.size
