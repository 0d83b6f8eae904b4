import gzip
import struct
import zlib

import pytest

import dnazip
from support.wrappers import CONTENT, WRAPPERS, bgzf, bgzf_block, checked_zstd, stored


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
