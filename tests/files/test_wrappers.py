import bz2
import gzip
import io
import lzma
import struct
import zlib

import pytest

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


@pytest.mark.parametrize("step", [1, 7, 1 << 18])
@pytest.mark.parametrize("name", WRAPPERS)
def test_all_members_are_read_past_empty_ones_and_padding(name, step):
    wrap = WRAPPERS[name]
    assert stored(wrap(CONTENT) + wrap(b"") + wrap(CONTENT) + bytes(600), step) == CONTENT * 2


@pytest.mark.parametrize("name", WRAPPERS)
def test_content_far_larger_than_its_wrapper(name):
    content = b">a\n" + b"N" * 3_000_000
    assert stored(WRAPPERS[name](content)) == content


def test_zstd_that_opens_with_a_skippable_frame():
    assert stored(b"\x50\x2a\x4d\x18\x04\0\0\0size" + checked_zstd(CONTENT)) == CONTENT


@pytest.mark.parametrize("name", WRAPPERS)
def test_the_content_decides_not_the_name(tmp_path, name):
    (tmp_path / "a.fa").write_bytes(WRAPPERS[name](CONTENT))
    (tmp_path / "b.fa.gz").write_bytes(CONTENT)
    for source, archive in [("a.fa", "a.fa.dnz"), ("b.fa.gz", "b.fa.dnz")]:
        dnazip.compress_file(tmp_path / source)
        assert (tmp_path / archive).read_bytes() == dnazip.compress(CONTENT)


@pytest.mark.parametrize("name", WRAPPERS)
@pytest.mark.parametrize("damage", ["cut in half", "last byte cut", "changed", "junk after"])
def test_a_damaged_wrapper_leaves_no_archive(tmp_path, name, damage):
    data = WRAPPERS[name](CONTENT)
    middle = len(data) // 2
    data = {
        "cut in half": data[:middle],
        "last byte cut": data[:-1],
        "changed": data[:middle] + bytes([data[middle] ^ 16]) + data[middle + 1 :],
        "junk after": data + b">more\nACGTACGTACGTACGT\n",
    }[damage]
    source = tmp_path / "bad.gz"
    source.write_bytes(data)
    with pytest.raises(dnazip.InputError, match=f"bad.gz: the {name} data is (truncated|corrupt)"):
        dnazip.compress_file(source, remove=True)
    assert list(tmp_path.iterdir()) == [source]


def test_bgzf_without_its_end_block_is_only_a_warning():
    with pytest.warns(dnazip.DnazipWarning, match="BGZF end block is missing"):
        assert stored(bgzf(CONTENT)[: -len(bgzf_block(b""))]) == CONTENT


def test_bytes_in_memory_are_not_unwrapped():
    data = gzip.compress(CONTENT)
    with pytest.warns(dnazip.DnazipWarning):
        assert dnazip.decompress(dnazip.compress(data)) == data


def test_a_gzip_header_with_every_field_may_arrive_in_pieces():
    header = b"\x1f\x8b\x08\x1e\0\0\0\0\0\xff" + b"\x04\0AB\0\0" + b"name\0comment\0"
    header += struct.pack("<H", zlib.crc32(header) & 0xFFFF)
    assert stored((header + gzip.compress(CONTENT)[10:]) * 100, step=3) == CONTENT * 100


def test_text_that_only_starts_like_bzip2():
    assert stored(b"BZh1 notes\n" + CONTENT) == b"BZh1 notes\n" + CONTENT
