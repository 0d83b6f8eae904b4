import os

import pysam
import pytest

import dnazip
from dnazip.cli import main
from dnazip.cli.commands import faidx
from support.synthetic import archive_of, genome, wrapped

CONTENT = b"".join(
    b">%b\n%b\n" % (title, b"\n".join(wrapped(sequence, width)))
    for title, sequence, width in [
        (b"a one", genome(2500), 70),
        (b"b:1-2", b"AAAA", 60),
        (b"b", b"CCCCUU", 4),
        (b" spaced\tx", b"ACGTUMRWSYKVHDBN-*.Xacgtumrwsykvhdbnx", 10),
        (b"long", genome(900, 1).lower(), 900),
    ]
)
REGIONS = """
    a a:3 a:3- a:-3 a:0-3 a:0 a:0-0 a:3-2 a:3-0 a:2500 a:2501 a:2490-2600 a: a:- a:1-1k a:1K-1.2k
    a:0.01k-2e1 a:1,0-1,200 a:1-1M a:1-1G a:x a:1-2x a:+2-+4 a:2--4 a:-3-5 a:1.5-3.9 b:1-2 {b}:1-2
    {b:1-2} {b:1-2}:2 {b {b}x {b}: b:1-2:2-3 no no:1-2 spaced long long:1-500 b
"""


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def compare(*words, content=CONTENT, block_bytes=1000):
        (tmp_path / "g.fa").write_bytes(content)
        (tmp_path / "g.dnz").write_bytes(archive_of(content, block_bytes=block_bytes))
        pysam.faidx("g.fa", *words, "-o", "theirs")
        assert main(["faidx", "g.dnz", *words, "-o", "ours"]) == 0
        assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes()

    return compare


@pytest.mark.parametrize(
    "options",
    [
        "",
        "-i",
        "-n 7",
        "-n 0",
        "-i --mark-strand sign",
        "--mark-strand sign",
        "-i --mark-strand no",
        "-i --mark-strand custom,_p,_m",
        "--mark-strand custom,_p",
    ],
)
def test_it_prints_what_samtools_prints(compare, options, monkeypatch):
    monkeypatch.setattr(faidx, "_STRETCH", 333)
    compare("-c", *options.split(), *REGIONS.split())


def test_regions_from_a_file_come_first(compare, tmp_path):
    (tmp_path / "list").write_bytes(b"b:2-3\r\na:5-300\n")
    compare("-r", "list", "long:4-9")


def test_a_record_keeps_its_width_wherever_blocks_are_cut(compare):
    for block_bytes in range(150, 300, 7):
        compare("a:1-200", "b", "spaced", "long", block_bytes=block_bytes)


def test_reads_are_printed_as_fasta(compare):
    compare("r", "s:2-9", content=b"@r x\nACGTAC\n+\nIIIIII\n@s\nACGT\nACGT\nA\n+\nIIII\nIIII\nI\n")


def test_names_warnings_and_errors(run, tmp_path):
    (tmp_path / "g.dnz").write_bytes(
        archive_of(b">a\r\nACG\r\nTACGT\r\nA\r\n>e\r\n>d\r\nTT\r\n>d\r\n>z\r\nC")
    )
    assert run("faidx", "g.dnz") == (b"a\t9\ne\t0\nd\t2\nd\t0\nz\t1\n", "")
    printed, said = run("faidx", "g.dnz", "a:2-20", "e")
    assert printed == b">a:2-20\nCGT\nACG\nTA\n>e\n"
    assert all(word in said for word in ("'a:2-20'", "'e'"))
    assert "several" in run("faidx", "g.dnz", "d", status=1)[1]
    printed, said = run("faidx", "g.dnz", "z", "no", "z", status=1)
    assert (printed, "'no'" in said) == (b">z\nC\n>no\n", True)
    run("faidx", "g.dnz", "no", "-o", "out", status=1)
    assert not (tmp_path / "out").exists()
    assert "input" in run("faidx", "g.dnz", "z", "-o", "g.dnz", status=1)[1]
    assert "seek" in run("faidx", "-", input=b"", status=1)[1]
    assert "custom,POS,NEG" in run("faidx", "g.dnz", "--mark-strand", "x", status=2)[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_of_regions_as_editors_save_it(run, tmp_path, content, encoding):
    (tmp_path / "g.dnz").write_bytes(dnazip.compress(content))
    (tmp_path / "regions").write_bytes("seq0:1-4 \r\n\r\n\tseq1:5-8\n \n".encode(encoding))
    expected = run("faidx", "g.dnz", "seq0:1-4", "seq1:5-8")
    assert run("faidx", "g.dnz", "-r", "regions") == expected
    assert "input" in run("faidx", "g.dnz", "-r", "regions", "-o", "regions", status=1)[1]


def test_the_output_is_a_new_file(run, tmp_path, content):
    (archive := tmp_path / "g.dnz").write_bytes(dnazip.compress(content))
    new = archive.stat()
    os.utime(archive, (1, 1))
    archive.chmod(0o444)
    run("faidx", "g.dnz", "seq0:1-4", "-o", "part.fa")
    made = (tmp_path / "part.fa").stat()
    assert (made.st_mode, made.st_mtime >= new.st_mtime) == (new.st_mode, True)
