"""Huffman and Deflate, both as raw Deflate streams from zlib."""

import zlib

from dnazip.binary import Bytes

_RAW = -zlib.MAX_WBITS


def _encode(data: Bytes, level: int, strategy: int) -> bytes:
    encoder = zlib.compressobj(level, zlib.DEFLATED, _RAW, 9, strategy)
    return encoder.compress(data) + encoder.flush()


def encode_huffman(data: Bytes) -> bytes:
    return _encode(data, 1, zlib.Z_HUFFMAN_ONLY)


def encode(data: Bytes) -> bytes:
    # zlib's deepest search crawls on small alphabets, so it is kept for small arrays.
    return _encode(data, 9 if len(data) < 1 << 16 else 6, zlib.Z_DEFAULT_STRATEGY)


def decode(coded: Bytes, size: int) -> bytes:
    decoder = zlib.decompressobj(_RAW)
    try:
        data = decoder.decompress(coded, size + 1)
    except zlib.error as error:
        raise ValueError(f"a Deflate stream is invalid ({error})") from error
    if not decoder.eof or decoder.unused_data:
        raise ValueError("a Deflate stream does not end with its array")
    return data
