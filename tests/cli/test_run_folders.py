"""compress, decompress and test on the folders that sequencers deliver."""

import gzip
import os
import re
from hashlib import md5

import pytest

import dnazip
from dnazip.store.mates import paired_archive_name
from support.folders import read_tree, write_tree
from support.sequencer import fastq, mate_pairs, unrelated
from support.synthetic import fasta, genome

FIRST, SECOND = map(fastq, mate_pairs(genome(900), 20, 50))
OTHER = fastq(read._replace(name=b"x" + read.name) for read in unrelated(20))
SEQUENCES = {
    "L1/a_S1_L001_R1_001.fastq": FIRST,
    "L1/a_S1_L001_R2_001.fastq": SECOND,
    "L2/SRR1_1.fastq": FIRST,
    "L2/SRR1_2.fastq": SECOND,
    "L2/SRR1.fastq": OTHER,
    "s_1_sequence.txt": OTHER,
    "empty.fq": b"",
    "genome": fasta(genome(500)),
}
OTHERS = {"Sheet.csv": b"a,b\n", "L1/._a.fastq": b"\0\5", "a.sam": b"@HD\tVN:1\n@SQ\tSN:c\n"}
TREE = ["-r", "--auto-pair", "run", "--output-dir", "out"]


def counts_in(said):
    """List the numbers of files in the total: done now, done earlier and failed."""
    return [int(n) for n in re.findall(r" (\d+) (?!k?B)", said[said.rindex("total") :])]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _delivered():
    files = SEQUENCES | OTHERS
    for name in list(SEQUENCES)[:2]:
        files[f"{name}.gz"] = gzip.compress(files.pop(name))
    write_tree("run", files)


@pytest.mark.usefixtures("_delivered")
def test_a_run_there_and_back(run):
    _, said = run("compress", *TREE, "-t", 3)
    assert all(name in said for name in OTHERS)
    assert counts_in(said) == [8]
    archives = ["L1/a_S1_L001_001", "L2/SRR1", "L2/SRR1.fastq", "empty.fq", "genome"]
    assert sorted(read_tree("out")) == [f"{n}.dnz" for n in [*archives, "s_1_sequence.txt"]]
    assert counts_in(run("test", "-r", "out")[1]) == [6]
    run("decompress", "-r", "out", "--output-dir", "back")
    os.remove("back/genome")
    said = run("decompress", "-r", "out", "--output-dir", "back")[1]
    assert counts_in(said) == [1, 5]
    run("-dr", "out", "--rm")
    assert read_tree("back") == read_tree("out") == SEQUENCES


@pytest.mark.usefixtures("_delivered")
def test_a_second_run_does_what_is_missing_and_removes_only_what_is_stored(run):
    run("compress", *TREE)
    os.remove("out/L2/SRR1.dnz")
    os.utime("run/empty.fq", (1, 1))
    write_tree("run", {"genome": b">new\nACGTACGTA\n"})
    os.utime("run/genome", (1, 1))
    _, said = run("compress", *TREE, status=1)
    assert "out/genome.dnz" in said
    assert counts_in(said) == [2, 5, 1]
    run("compress", *TREE, "--md5", status=1)
    assert all(each.content_md5 for each in dnazip.info("out/L2/SRR1.dnz").checksums)
    assert len(dnazip.info("out/L2/SRR1.dnz").checksums) == 2
    os.utime("out/genome.dnz", (1, 1))
    run("compress", *TREE, "--rm", status=1)
    assert sorted(read_tree("run")) == sorted([*OTHERS, "genome"])


def test_a_pair_of_which_one_fails_its_sum_is_kept(run):
    write_tree("run", {"a_1.fq": FIRST, "a_2.fq": SECOND[:-1], "b.fq": OTHER})
    sums = {"a_1.fq": FIRST, "a_2.fq": SECOND, "b.fq": OTHER}
    listed = "".join(f"{md5(content).hexdigest()}  {name}\n" for name, content in sums.items())
    write_tree(".", {"sums": listed.encode()})
    assert (
        md5(SECOND).hexdigest() in run("compress", *TREE, "--check-md5=sums", "--rm", status=1)[1]
    )
    assert (sorted(read_tree("run")), list(read_tree("out"))) == (
        ["a_1.fq", "a_2.fq"],
        ["b.fq.dnz"],
    )


@pytest.mark.parametrize("words", ["-r -f --rm out", "-f --rm out/a.dnz out/b.dnz", "-r out"])
@pytest.mark.parametrize("kind", ["pair", "collection"])
def test_two_archives_cannot_share_an_output(run, words, kind):
    os.mkdir("out")
    for name, first in (("a", FIRST), ("b", FIRST.replace(b"A", b"C"))):
        write_tree(".", files := {"R1.fq": first, "R2.fq": SECOND})
        for file in files:
            os.utime(file, (1, 1))
        store = dnazip.compress_paired if kind == "pair" else dnazip.pack
        store(list(files), f"out/{name}.dnz")
    said = run("decompress", "-t1", *words.split(), status=1)[1]
    assert "out/a.dnz" in said
    assert (read_tree("out")["R1.fq"], os.path.exists("out/b.dnz")) == (FIRST, True)


def test_joined_collections_that_repeat_a_name_give_both_files(run):
    for name, content in (("a", FIRST), ("b", SECOND)):
        write_tree(".", {"x.fq": content})
        dnazip.pack(["x.fq"], f"{name}.dnz")
    write_tree(".", {"both.dnz": read_tree(".")["a.dnz"] + read_tree(".")["b.dnz"]})
    run("decompress", "-f", "--rm", "both.dnz", "-o", "out")
    assert read_tree("out") == {"x.fq": FIRST, "x~2.fq": SECOND}


def at_one_time(files, nanoseconds=10**9):
    write_tree("run", files)
    for name in files:
        os.utime(f"run/{name}", ns=(nanoseconds, nanoseconds))


@pytest.mark.parametrize(
    ("later", "nanoseconds", "options"),
    [
        ({"a_I1.fq.gz": gzip.compress(FIRST, mtime=0)}, 10**9 + 1, []),
        ({"a_R1.fq": FIRST + FIRST}, 10**9 + 1, []),
        ({"a_R1.fq": FIRST.replace(b"GG", b"TT")}, 10**9 + 2, []),
        ({"a_R1.fq": FIRST.replace(b"GG", b"TT")}, 10**10, ["--reference", "ref.fa"]),
    ],
    ids=["a late mate", "another size", "in the same second", "a later reference"],
)
def test_a_time_alone_does_not_make_an_archive_done(run, later, nanoseconds, options):
    write_tree(".", {"ref.fa": fasta(genome(900))})
    at_one_time({"a_R1.fq": FIRST, "a_R2.fq": SECOND}, 10**9 + 1)
    run("compress", *TREE, *options)
    assert "2 done earlier" in run("compress", *TREE, *options)[1]
    at_one_time(later, nanoseconds)
    assert "exists" in run("compress", *TREE, *options, status=1)[1]


def test_a_time_alone_does_not_make_a_file_restored(run):
    at_one_time({"a.fq": FIRST})
    run("compress", *TREE)
    at_one_time({"a.fq": OTHER[:-1]})
    assert "exists" in run("decompress", "-r", "out", "--output-dir", "run", status=1)[1]


def test_a_restored_file_is_known_by_its_content_whatever_its_time(run):
    at_one_time({"a.fq": FIRST}, 1_123_456_789)
    run("compress", *TREE)
    at_one_time({"a.fq": FIRST}, 10**10)
    assert "done earlier" in run("decompress", "-r", "out", "--output-dir", "run")[1]


def test_two_inputs_cannot_share_an_archive(run):
    write_tree(".", {"x/a.fq": FIRST, "y/a.fq": SECOND})
    said = run("compress", "-rf", "x", "y", "--output-dir", "out", "--rm", "-t1", status=1)[1]
    assert ("x/a.fq" in said, os.listdir("y")) == (True, ["a.fq"])


@pytest.mark.parametrize(
    ("names", "archive"),
    [
        (
            "a_S1_L001_R1_001.fastq.gz a_S1_L001_R2_001.fastq.gz a_S1_L001_I1_001.fastq.gz",
            "a_S1_L001_001",
        ),
        ("a_R1_x_R1.fq a_R1_x_R2.fq a_R1_x_R3.fq a_R1_x_I1.fq", "a_R1_x"),
        ("R1.fq R2.fq", "reads"),
        ("a.R1.trimmed.fq a.R2.trimmed.fq", "a.trimmed"),
        ("SRR1_1.fastq SRR1_2.fastq SRR1_3.fastq", "SRR1"),
        ("V3_L01_read_1.fq.gz V3_L01_read_2.fq.gz", "V3_L01"),
        ("V3_L01_2_1.clean.fq V3_L01_2_2.clean.fq", "V3_L01_2.clean"),
    ],
)
def test_the_names_of_mates(names, archive):
    write_tree(".", dict.fromkeys(names.split(), FIRST))
    assert dnazip.find_mates(sorted(names.split())) == [tuple(names.split())]
    assert paired_archive_name(names.split()) == f"{archive}.dnz"


def test_files_that_are_no_mates_stay_apart():
    apart = {"a_1.fa": b">a\nAC\n", "a_2.fa": b">a\nAC\n", "x/b_1.fq": FIRST, "y/b_2.fq": SECOND}
    apart |= {"c_L001_R1.fq": FIRST, "c_L002_R2.fq": SECOND, "d_1.fq": FIRST, "d_2.fq": OTHER}
    write_tree(".", apart)
    with pytest.warns(dnazip.DnazipWarning, match=r"d_2\.fq.*d_1\.fq"):
        assert dnazip.find_mates(apart) == [(name,) for name in apart]


@pytest.mark.parametrize(
    "words", ["-r", "-r x -o a", "-r --paired a b", "-dr -c x", "--md5 --shard 1/2 a"]
)
def test_bad_usage(run, words):
    assert run(*words.split(), status=2)[1].startswith("usage:")
