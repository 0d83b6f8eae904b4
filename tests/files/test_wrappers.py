import gzip
import lzma
import struct
import zlib
from hashlib import md5

import pytest

import dnazip
from dnazip import zstd
from support.formats.wrappers import CONTENT, WRAPPERS, bgzf_block, checked_zstd, stored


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
        assert dnazip.decompress((tmp_path / archive).read_bytes()) == CONTENT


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
    with pytest.raises(dnazip.InputError, match=f"bad.gz: .*{name} .*(truncated|corrupt)"):
        dnazip.compress_file(source, remove=True)
    assert list(tmp_path.iterdir()) == [source]


READS = b"@r\nACGT\n+\n@III\n" * 40


@pytest.mark.parametrize(
    "last",
    [CONTENT, READS[:-1], READS[3:], READS[10:] + READS[:10], b"@rr\nACGT\n+\nIIII\n" * 4080],
    ids=["FASTA", "a cut end", "a cut start", "out of phase", "a full member"],
)
def test_bgzf_without_its_end_block_is_refused(last):
    with pytest.raises(dnazip.InputError, match=r"end block.*missing.*check_md5"):
        stored(bgzf_block(READS) + bgzf_block(last))


@pytest.mark.parametrize("threads", [1, 3])
def test_bcl2fastq_s_bgzf_needs_no_end_block(tmp_path, threads):
    (path := tmp_path / "a.fq.gz").write_bytes(bgzf_block(READS) * 5000)
    dnazip.compress_file(path, level=1, threads=threads, strict=True, remove=True)
    assert dnazip.decompress((tmp_path / "a.fq.dnz").read_bytes()) == READS * 5000


def test_nor_does_bgzf_that_matches_its_listed_sum(tmp_path):
    (path := tmp_path / "a.fa.gz").write_bytes(data := bgzf_block(CONTENT))
    (sums := tmp_path / "a.fa.gz.md5").write_text(md5(data).hexdigest())
    dnazip.compress_file(path, check_md5=sums, remove=True)
    assert dnazip.decompress((tmp_path / "a.fa.dnz").read_bytes()) == CONTENT


def test_a_reference_without_an_end_block_still_restores_its_archives(tmp_path):
    (reference := tmp_path / "ref.fa.gz").write_bytes(bgzf_block(CONTENT))
    with pytest.warns(dnazip.DnazipWarning, match=r"end block.*\breference\b"):
        archive = dnazip.compress(CONTENT, reference=reference)
    with pytest.warns(dnazip.DnazipWarning, match=r"end block.*\breference\b"):
        assert dnazip.decompress(archive, reference=reference) == CONTENT


def razip(content):
    member = b"\x1f\x8b\x08\4\0\0\0\0\0\3\7\0RAZF\1\x80\0" + gzip.compress(content)[10:]
    cells = range(len(content) >> 15)
    index = struct.pack(f">iq{len(cells)}I", len(cells), 19, *cells)
    return member + index + struct.pack(">qq", len(content), len(member))


@pytest.mark.parametrize("step", [5, 1 << 18])
@pytest.mark.parametrize("content", [CONTENT, CONTENT * 30], ids=["no cells", "some cells"])
def test_razip_s_index_is_passed_over(content, step):
    assert stored(razip(content) * 2 + gzip.compress(content), step) == content * 3
    for damaged in (razip(content)[:-1], razip(content) + b">more\nACGTACGTACGTACGT\n"):
        with pytest.raises(dnazip.InputError, match=r"truncated|corrupt"):
            stored(damaged, step)


def with_long_window(name, content):
    """Wrap it with a window of 32 MiB."""
    if name == "xz":
        filters = [{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 1 << 25}]
        return lzma.compress(content, filters=filters)
    window_log = 101
    compressor = zstd.ZstdCompressor(options={window_log: 25})
    return compressor.compress(content) + compressor.flush()


@pytest.mark.parametrize("name", ["xz", "zstd"])
def test_a_window_must_fit_the_memory_once_it_is_used(tmp_path, name):
    (path := tmp_path / "a.fa").write_bytes(with_long_window(name, CONTENT))
    assert dnazip.compress_file(path, memory=100 << 20).content_size == len(CONTENT)
    path.write_bytes(with_long_window(name, content := b">a\n" + b"N" * (14 << 20)))
    with pytest.raises(dnazip.OptionError, match=r"window.* 32 MiB.*memory=268435456"):
        dnazip.compress_file(path, level=1, memory=100 << 20, force=True)
    summary = dnazip.compress_file(path, level=1, memory=256 << 20, force=True)
    assert summary.content_size == len(content)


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
