"""Some of an archive's records, and its content as BGZF."""

import gzip
import io
import random

import pysam
import pytest

import dnazip
from dnazip.files.inputs import Input
from dnazip.seeking.selection import select_records
from plain_decoder import decode_archive
from support.synthetic import archive_of, bases, fasta, genome, mutated, paired_archive_of

SOURCE = genome(3000)
TITLED = [
    b">s%d\n%b\n\n" % (number, mutated(SOURCE[: 50 + 37 * number], 0.02, number))
    for number in range(60)
]
READS = [
    b"@r%d\n%b\n+\n%b\n" % (number, SOURCE[7 * number :][:80], bases(80, number, b"@I#"))
    for number in range(400)
]


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def selected(file, first, stop, threads=1, interleave=False):
    archive = Input(file, "archive", None)
    return b"".join(select_records(archive, range(first, stop), threads, interleave=interleave))


@pytest.mark.parametrize("block_bytes", [70, 3000])
@pytest.mark.parametrize("records", [TITLED, READS], ids=["fasta", "fastq"])
def test_any_range_of_records(records, block_bytes):
    halves = b"".join(records[:25]), b"".join(records[25:])
    archive = b"".join(archive_of(half, block_bytes=block_bytes, group_blocks=5) for half in halves)
    generator = random.Random(0)
    ranges = [sorted(generator.choices(range(len(records) + 2), k=2)) for _ in range(12)]
    for first, stop in [(0, 0), (0, 1), (0, 999), (24, 26), (999, 1000), *ranges]:
        for source in (io.BytesIO(archive), Pipe(archive)):
            assert selected(source, first, stop, 1 + first % 2) == b"".join(records[first:stop])


def test_runs_follow_the_format():
    archive = archive_of(b"".join(READS), block_bytes=3000, group_blocks=4)
    assert decode_archive(archive) == dnazip.decompress(archive) == b"".join(READS)
    assert archive == archive_of(b"".join(READS), threads=2, block_bytes=3000, group_blocks=4)
    assert len(archive) > len(archive_of(b"".join(READS), block_bytes=3000))


@pytest.mark.filterwarnings("ignore:.*not named as mates")
def test_paired_records_count_as_they_are_interleaved():
    files = {"1": b"".join(READS[::2]), "2": b"".join(READS[1::2])}
    archive = paired_archive_of(files, block_bytes=3000)
    assert selected(io.BytesIO(archive), 101, 300, interleave=True) == b"".join(READS[101:300])
    with pytest.raises(dnazip.OptionError, match="interleave=True"):
        selected(io.BytesIO(archive), 0, 2)


def test_only_the_blocks_that_are_needed_are_read():
    records = [fasta(bases(5000, seed)) for seed in range(20)]
    archive = bytearray(archive_of(b"".join(records), block_bytes=4000))
    archive[len(archive) // 2 : len(archive) // 2 + 3000] = bytes(3000)
    assert selected(io.BytesIO(archive), 0, 3, threads=2) == b"".join(records[:3])
    assert selected(io.BytesIO(archive), 17, 19, threads=2) == b"".join(records[17:19])
    with pytest.raises(dnazip.ArchiveError, match=r"block \d+.*damaged"):
        selected(io.BytesIO(archive), 5, 19)


def test_the_options_of_cat(run, tmp_path):
    (tmp_path / "a").write_bytes(archive := archive_of(b"; note\n" + b"".join(TITLED)))
    assert run("cat", "--head", 2, input=archive)[0] == b"; note\n" + b"".join(TITLED[:2])
    assert run("cat", "--records", "2:4", "a")[0] == b"".join(TITLED[1:4])
    assert run("cat", "--records", "59:", "a")[0] == b"".join(TITLED[58:])
    for wrong in ("0:3", "4:3", "5", "a:b"):
        assert "expected" in run("cat", "--records", wrong, "a", status=2)[1]


def test_bgzf_can_be_indexed(run, tmp_path):
    sequence = genome(700_000)
    (tmp_path / "g.fa.dnz").write_bytes(archive_of(fasta(sequence), 1, block_bytes=600_000))
    run("decompress", "g.fa.dnz", "-o", "named.fa.gz", "-t", 2)
    run("decompress", "g.fa.dnz", "--bgzf", "-t", 1)
    wrapped = (tmp_path / "g.fa.gz").read_bytes()
    assert wrapped == (tmp_path / "named.fa.gz").read_bytes()
    assert wrapped == run("decompress", "g.fa.dnz", "--bgzf", "-c")[0]
    assert gzip.decompress(wrapped) == fasta(sequence)
    with pysam.FastaFile(str(tmp_path / "g.fa.gz")) as indexed:
        assert indexed.fetch("seq0", 590_000, 660_000) == sequence[590_000:660_000].decode()
    assert run("compress", "-q1c", "--strict", "g.fa.gz")[1] == ""


@pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")
@pytest.mark.parametrize("content", [b"", random.Random(0).randbytes(200_000)], ids=len)
def test_bgzf_holds_any_content(content, tmp_path):
    dnazip.decompress_file(io.BytesIO(dnazip.compress(content)), tmp_path / "out.gz")
    with pysam.BGZFile(str(tmp_path / "out.gz")) as file:
        assert file.read() == content


@pytest.mark.filterwarnings("ignore:.*not named as mates")
def test_each_paired_output_is_wrapped_by_its_name(tmp_path):
    archive = io.BytesIO(paired_archive_of({"1": READS[0], "2": READS[1]}))
    dnazip.decompress_file(archive, [tmp_path / "1.gz", tmp_path / "2"])
    assert gzip.decompress((tmp_path / "1.gz").read_bytes()) == READS[0]
    assert (tmp_path / "2").read_bytes() == READS[1]
