"""BAM is restored byte for byte, and its reads are reached without that."""

import gzip
import io
import os
import re
from pathlib import Path

import pysam
import pytest

import dnazip
from plain_decoder import decode_delivered
from support.deliveries import SAMPLES
from support.folders import read_tree, write_tree
from support.sequencer import fastq, interleaved
from support.synthetic import archive_of_anything

READS = interleaved(*SAMPLES["b"])
ALIGNED = "@SQ\tSN:c\tLN:99\nr\t0\tc\t1\t60\t4M\t*\t0\t0\tACGT\tIIII\n"


@pytest.fixture(autouse=True)
def bam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tree(
        ".",
        {f"{n}.fq": fastq(reads) for n, reads in enumerate(SAMPLES["b"])}
        | {"a.sam": ALIGNED.encode()},
    )
    os.mkdir("run")
    pysam.samtools.fqimport(
        "-1", "0.fq", "-2", "1.fq", "-R", "g", "-o", "run/u.bam", catch_stdout=False
    )
    pysam.view("-bo", "run/aligned.bam", "a.sam", catch_stdout=False)
    return Path("run/u.bam").read_bytes()


def letters_in(content):
    return content.splitlines()[1::4]


LETTERS = letters_in(fastq(READS))


def test_every_way_to_restore_it_gives_its_bytes(run, bam):
    run("compress", "--rm", "run/u.bam")
    archive = Path("run/u.bam.dnz").read_bytes()
    run("decompress", "run/u.bam.dnz")
    assert Path("run/u.bam").read_bytes() == run("cat", "run/u.bam.dnz")[0] == bam
    assert dnazip.decompress(archive) == dnazip.open(io.BytesIO(archive)).read() == bam
    assert dnazip.Collection("run/u.bam.dnz")["u.bam"].read() == bam
    assert run("decompress", input=run("compress", input=bam)[0])[0] == bam
    assert decode_delivered(archive) == [bam]


@pytest.mark.parametrize("store", [dnazip.compress_file, dnazip.pack])
def test_its_reads_are_reached_without_rebuilding(run, bam, store):
    store("run/u.bam", "u.bam.dnz")
    [file] = dnazip.info("u.bam.dnz").contents
    assert (file.size, file.records, file.n50, file.flow_cell) == (
        len(bam),
        len(READS),
        50,
        "FLOW3",
    )
    named = ["--file", file.name, "u.bam.dnz"]
    assert run("cat", *named)[0] == bam
    assert (
        letters_in(run("cat", "--fastq", *named)[0])
        == letters_in(run("cat", "--fastq", "u.bam.dnz")[0])
        == LETTERS
    )
    assert letters_in(run("cat", "--mate=2", *named)[0]) == LETTERS[1::2]
    assert letters_in(b"".join(run("cat", f"--shard={n}/2", *named)[0] for n in (1, 2))) == LETTERS
    assert [bytes(each.seq) for each in dnazip.parse("u.bam.dnz")] == LETTERS
    assert [
        bytes(each.seq) for each in dnazip.Collection("u.bam.dnz")[file.name].parse()
    ] == LETTERS
    assert letters_in(dnazip.open("u.bam.dnz", fastq=True, member=file.name).read()) == LETTERS
    assert sum(map(len, dnazip.batches("u.bam.dnz"))) == len(READS)
    name = next(dnazip.parse("u.bam.dnz")).id
    assert letters_in(run("fqidx", "--mate=1", *named, name)[0]) == LETTERS[:1]
    uncompressed = run("cat", "--uncompressed-bam", *named)[0]
    assert (gzip.decompress(uncompressed), len(uncompressed) > len(gzip.decompress(bam))) == (
        gzip.decompress(bam),
        True,
    )


def test_a_name_of_fastq_gets_the_reads(run, bam):
    run("compress", "run/u.bam", "-o", "u.bam.dnz")
    run("decompress", "u.bam.dnz", "-o", "back.fq.gz")
    run("decompress", "--content-only", "u.bam.dnz")
    assert (
        letters_in(gzip.decompress(Path("back.fq.gz").read_bytes()))
        == letters_in(Path("u.fq").read_bytes())
        == LETTERS
    )
    assert gzip.decompress(run("cat", "--uncompressed-bam", "u.bam.dnz")[0]) == gzip.decompress(bam)
    assert "only the content" in run("decompress", "--rm", "u.bam.dnz", "-o", "b.fq", status=1)[1]
    said = run("cat", "--uncompressed-bam", input=dnazip.compress(b""), status=1)[1]
    assert re.search(r"not .*archive.*BAM", said)


def test_a_tree_takes_unaligned_bam_and_a_collection_all(run):
    files = read_tree("run")
    dnazip.pack("run", "all.dnz")
    dnazip.unpack("all.dnz", "out")
    assert (read_tree("out/run"), [each.exact for each in dnazip.info("all.dnz").contents]) == (
        files,
        [False, True],
    )
    assert "aligned.bam (BAM)" in run("compress", "-r", "--auto-pair", "--rm", "run")[1]
    assert sorted(os.listdir("run")) == ["aligned.bam", "u.bam.dnz"]
    run("compress", "--verify", "run/aligned.bam")
    assert run("cat", "run/aligned.bam.dnz")[0] == files["aligned.bam"]


def test_an_archive_that_has_it_as_plain_bytes_serves_as_well(run, bam):
    Path("run/u.bam.dnz").write_bytes(archive_of_anything(bam))
    run("compress", "--rm", "run/u.bam")
    assert (run("cat", "run/u.bam.dnz")[0], os.path.exists("run/u.bam")) == (bam, False)


@pytest.mark.parametrize("command", ["compress", "pack"])
@pytest.mark.parametrize("cut", [28, 99])
def test_a_cut_file_is_an_error(run, bam, command, cut):
    Path("cut.bam").write_bytes(bam[:-cut])
    assert "cut.bam: the BGZF" in run(command, "cut.bam", "-o", "a.dnz", status=1)[1]
    assert not os.path.exists("a.dnz")


def test_only_aligned_bam_gets_a_warning(run):
    assert "aligned BAM" in run("compress", "run/aligned.bam")[1]
    assert "warning" not in run("compress", "run/u.bam")[1]


def test_joined_archives_of_bam_are_restored_only_one_by_one(bam):
    archive = Path(dnazip.compress_file("run/u.bam").destination).read_bytes()
    Path("two.bam.dnz").write_bytes(2 * archive)
    with pytest.raises(dnazip.OptionError, match="unpack"):
        dnazip.decompress_file("two.bam.dnz")
    assert not os.path.exists("two.bam")
    dnazip.unpack("two.bam.dnz", "out")
    assert [each.read_bytes() for each in Path("out").glob("*.bam")] == [bam, bam]


def test_nothing_is_appended_to_bam():
    archive = dnazip.compress_file("run/u.bam").destination
    with pytest.raises(dnazip.OptionError, match="BAM"):
        dnazip.open(archive, "ab")
