"""Content under gzip and its kin."""

import bz2
import gzip
import io
import lzma
import struct
import zlib

import dnazip
from dnazip import zstd
from support.synthetic import bases, fasta, wrapped

CONTENT = fasta(bases(5000))


def bgzf_block(data):
    deflater = zlib.compressobj(wbits=-15)
    body = deflater.compress(data) + deflater.flush()
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


def bgzf(data):
    return b"".join(map(bgzf_block, [*wrapped(data, 2000), b""]))


def named_gzip(data):
    file = io.BytesIO()
    with gzip.GzipFile("a long original name.fa", "wb", fileobj=file) as member:
        member.write(data)
    return file.getvalue()


def checked_zstd(data):
    checksum_flag = 201
    return zstd.compress(data, options={checksum_flag: 1})


WRAPPERS = {
    "gzip": named_gzip,
    "BGZF": bgzf,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": checked_zstd,
}


class Trickle(io.RawIOBase):
    """A pipe that gives a few bytes at a time and cannot seek."""

    def __init__(self, data, step):
        self.pieces = iter(wrapped(data, step))

    def read(self, size):
        return next(self.pieces, b"")


def stored(data, step=1 << 18):
    archive = io.BytesIO()
    dnazip.compress_file(Trickle(data, step), archive, level=1)
    return dnazip.decompress(archive.getvalue())
