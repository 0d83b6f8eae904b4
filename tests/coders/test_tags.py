"""The tags of basecallers cost about what they carry, and odd ones come back as they were."""

import io
import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.basecaller import tagged_read, with_odd_tags
from support.sequencer import fastq
from support.synthetic import archive_of, paired_archive_of, stored_size

USUAL = [tagged_read(number) for number in range(4)]


def tag_arrays_in(archive):
    return {row.name for row in dnazip.info(archive).arrays if row.coder == "tags"}


@pytest.mark.parametrize("separator", [b"\t", b" "])
def test_tags_cost_little_more_than_was_drawn_for_them(separator):
    reads = [tagged_read(number, 5000, separator) for number in range(40)]
    archive, sites = archive_of(fastq(reads)), sum(read.letters.count(b"CG") for read in reads)
    assert dnazip.decompress(archive) == fastq(reads)
    assert stored_size(archive, "mm_tags") < 0.3 * sites / 8
    assert stored_size(archive, "ml_tags") < 1.15 * 4 * sites / 8
    assert stored_size(archive, "mv_tags") < 1.15 * 40 * 5000 / 8
    assert stored_size(archive, "names") < 200


@pytest.mark.parametrize("odd", with_odd_tags(), ids=lambda read: repr(read.name[-30:]))
def test_an_odd_tag_comes_back(odd):
    content = fastq([*USUAL[:2], odd, *USUAL[2:], odd])
    archive = archive_of(content, level=1)
    assert tag_arrays_in(archive) == {"mm_tags", "ml_tags", "mv_tags"}
    assert dnazip.decompress(archive) == content


def test_tags_follow_the_specification():
    content = fastq(USUAL + with_odd_tags())
    archive = archive_of(content)
    assert tag_arrays_in(archive)
    assert decode_archive(archive) == content


def test_tags_with_any_byte_changed_come_back():
    generator, short = random.Random(0), tagged_read(9, 40)
    reads = []
    for _ in range(3000):
        name = bytearray(short.name)
        at = generator.randrange(len(name))
        name[at : at + generator.randrange(3)] = generator.choice(
            [b"", *(bytes([c]) for c in b",;019 \tC:")]
        )
        reads.append(short._replace(name=bytes(name)))
    archive = archive_of(fastq(reads), level=1)
    assert tag_arrays_in(archive)
    assert dnazip.decompress(archive) == fastq(reads)


@pytest.mark.parametrize("options", [{"thesis_coders": True}, {"method": "bwt"}])
def test_methods_of_the_thesis_leave_tags_as_text(options):
    assert not tag_arrays_in(dnazip.compress(fastq(USUAL), **options))


def test_a_few_tags_stay_text():
    assert not tag_arrays_in(archive_of(fastq(USUAL[:1])))


def test_tags_in_paired_files_with_crlf_and_repeated_names():
    content = b"".join(b"@%b\r\n%b\r\n+%b\r\n%b\r\n" % (n, s, n, q) for n, s, q in USUAL)
    archive, files = (
        paired_archive_of({"1": content, "2": fastq(USUAL)}),
        [io.BytesIO(), io.BytesIO()],
    )
    dnazip.decompress_file(io.BytesIO(archive), files)
    assert tag_arrays_in(archive)
    assert [file.getvalue() for file in files] == [content, fastq(USUAL)]


def test_a_read_that_is_cut_by_a_block_keeps_its_tags():
    content = fastq([*USUAL, tagged_read(5, 30_000), *USUAL])
    archive = archive_of(content, block_bytes=20_000)
    assert tag_arrays_in(archive)
    assert dnazip.decompress(archive) == content


def test_a_read_that_is_fetched_by_name_has_its_tags(tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of(fastq(USUAL)))
    with dnazip.index(tmp_path / "a.dnz") as reads:
        assert reads["read2"].description == USUAL[2].name.decode()
