"""One mate of a pair, interleaved mates apart, and reads by name."""

import io
import random

import pysam
import pytest

import dnazip
from dnazip.files.positional import Positional
from dnazip.seeking import blocks
from dnazip.seeking.archive import Archive
from dnazip.seeking.named_reads import fetch_reads
from support.folders import collection_of
from support.sequencer import Read, fastq, interleaved, mate_pairs, shotgun
from support.synthetic import archive_of, bases, genome, paired_archive_of

MATES = mate_pairs(genome(900), 40, 50)
FILES = list(map(fastq, MATES))


def apart(archive, count=2):
    files = [io.BytesIO() for _ in range(count)]
    dnazip.decompress_file(io.BytesIO(archive), files)
    return [file.getvalue() for file in files]


def reads_named(*names):
    return fastq(Read(name, b"AC", b"II") for name in names)


@pytest.mark.parametrize("block_bytes", [40, 700, 1 << 20])
def test_mates_come_apart_from_paired_and_from_interleaved_files(block_bytes):
    paired = paired_archive_of(dict(zip("12", FILES, strict=True)), 1, block_bytes=block_bytes)
    for archive in (paired, archive_of(fastq(interleaved(*MATES)), 1, block_bytes=block_bytes)):
        assert apart(archive) == [dnazip.decompress(archive, mate=n) for n in (1, 2)] == FILES
        with dnazip.open(io.BytesIO(archive), mate=2) as handle:
            assert (handle.seek(900), handle.read()) == (900, FILES[1][900:])
        with pytest.raises(dnazip.OptionError, match="mate 3"):
            dnazip.decompress(archive, mate=3)


def test_the_names_say_how_many_mates_there_are():
    archive = archive_of(reads_named(*(b"r%d/%d" % (n, m) for n in (1, 2) for m in (1, 2, 3))))
    assert (
        apart(archive, 3)[2] == dnazip.decompress(archive, mate=3) == reads_named(b"r1/3", b"r2/3")
    )
    with pytest.raises(dnazip.OptionError, match="3 mates"):
        apart(archive)
    from_sra = [b"SRR1.%d" % number for number in range(1, 9)]
    twice = archive_of(reads_named(*sorted(from_sra * 2)))
    assert apart(twice) == [reads_named(*from_sra)] * 2
    assert apart(archive_of(b">a/1\nAC\n>a/2\nGT\n")) == [b">a/1\nAC\n", b">a/2\nGT\n"]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("a/1 a/2 b/1 c/1 c/2 d/1", "c/1.*b/1"),
        ("a/1 a/2 b/1", "last"),
        (" ".join(f"SRR1.{n}" for n in range(1, 9)), r"SRR1\.4.*SRR1\.3"),
        ("SRR1.1 SRR1.2 SRR1.3 SRR1.4", r"SRR1\.4.*SRR1\.3"),
    ],
)
def test_reads_out_of_step_are_not_parted(tmp_path, names, cause):
    archive = io.BytesIO(archive_of(reads_named(*names.encode().split())))
    with pytest.raises(dnazip.OptionError, match=cause):
        dnazip.decompress_file(archive, [tmp_path / "1.fq", tmp_path / "2.fq"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [[], ["-i"], ["-n", "7", "--mark-strand", "sign"]], ids=str)
def test_fqidx_prints_what_samtools_does(run, tmp_path, options):
    reads = shotgun(genome(900), 60, 50)
    (tmp_path / "a.fq").write_bytes(fastq(reads))
    (tmp_path / "a.dnz").write_bytes(archive_of(fastq(reads), block_bytes=600))
    names = [read.name.split()[0].decode() for read in random.Random(0).sample(reads, 25)]
    regions = [*names, names[0], f"{names[1]}:3-20", f"{names[2]}:45"]
    pysam.fqidx(str(tmp_path / "a.fq"), "-o", str(tmp_path / "expected"), *options, *regions)
    assert run("fqidx", "a.dnz", *options, *regions) == ((tmp_path / "expected").read_bytes(), "")


def test_reads_are_found_after_a_name_that_recurs(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of(reads_named(b"a", b"a", b"b", b"b", b"c")))
    assert run("fqidx", "a.dnz", "c")[0] == reads_named(b"c")
    assert "'b'" in run("fqidx", "a.dnz", "b", status=1)[1]


def test_a_read_of_one_base_keeps_its_quality(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of(content := b"@a\nG\n+\nC\n@b\nT01\n+\nII\n"))
    assert run("fqidx", "a.dnz", "a", "b") == (content, "")


def test_only_what_one_file_of_a_collection_holds_is_given(run, tmp_path):
    files = {"a.fa": b">r1\nAC\n>r2\nGT", "b.fa": b">r3\nTT\n", "c.fq": reads_named(b"r1")[:-1]}
    (tmp_path / "a.dnz").write_bytes(collection_of(files))
    assert "'r3'" in run("fqidx", "--file", "a.fa", "a.dnz", "r3", status=1)[1]
    assert run("fqidx", "--file", "c.fq", "a.dnz", "r1")[0] == reads_named(b"r1")
    for name, content in files.items():
        assert run("cat", "--file", name, "--head", 2, "a.dnz")[0] == content
    assert run("cat", "--file", "a.fa", "--head", 1, "a.dnz")[0] == b">r1\nAC\n"


def test_mates_with_one_name_and_names_that_are_missing(run, tmp_path):
    files = {mate: b"@r %b\n%b\n+\nII\n" % (mate.encode(), mate.encode() * 2) for mate in "AC"}
    (tmp_path / "a.dnz").write_bytes(paired_archive_of(files))
    printed, said = run("fqidx", "a.dnz", "r", status=1)
    assert (printed, "--mate 1" in said) == (b"", True)
    assert run("fqidx", "--mate", "2,1", "--keep-title", "a.dnz", "r")[0] == files["C"] + files["A"]
    assert run("faidx", "--mate", "1,2", "a.dnz", "r:2")[0] == b">r:2\nA\n>r:2\nC\n"
    assert run("fqidx", "--mate", 2, "a.dnz", "r") == (b"@r\nCC\n+\nII\n", "")
    assert run("cat", "--mate", 2, "a.dnz")[0] == files["C"]
    assert "'s'" in run("fqidx", "a.dnz", "s", status=1)[1]
    assert run("fqidx", "-qc", "a.dnz", "s")[0] == b"@s\n+\n"
    (tmp_path / "g.dnz").write_bytes(archive_of(b">g\nACGT\n"))
    assert "qualities" in run("fqidx", "g.dnz", "g", status=1)[1]


def test_any_order_is_one_pass_and_a_read_may_span_blocks(monkeypatch):
    long = bases(3000)
    content = FILES[0] + b"@long\r\n%b\r\n%b\r\n+\r\n%b\r\n" % (
        long[:2000],
        long[2000:],
        b"+" * 3000,
    )
    archive = Archive(Positional(io.BytesIO(archive_of(content + FILES[1], block_bytes=500))))
    steps, take = [], blocks._take_step
    monkeypatch.setattr(blocks, "_take_step", lambda job, turn: steps.append(1) or take(job, turn))
    names = ["long", *(read.name.decode() for read in MATES[0][::-1])]
    [found] = fetch_reads(archive, names, (), 2)
    assert found["long"] == (long, b"+" * 3000, 2000, b"long")
    assert [found[name][:2] for name in names[1:]] == [read[1:3] for read in MATES[0][::-1]]
    assert len(steps) <= len(archive.directory.blocks)
