import gzip
import json
import os

import pytest

import dnazip


def test_round_trip_with_a_summary(run, genome_file, content):
    stdout, stderr = run("compress", "genome.fa")
    assert (stdout, stderr.count("\n")) == (b"", 1)
    assert all(fact in stderr for fact in ("39.66 kB", "genome.fa.dnz"))
    genome_file.rename(genome_file.with_name("kept"))
    assert run("test", "genome.fa.dnz")[0] == b""
    assert run("cat", "genome.fa.dnz", "genome.fa.dnz") == (content * 2, "")
    assert run("decompress", "-q", "genome.fa.dnz") == (b"", "")
    assert genome_file.read_bytes() == content


@pytest.mark.parametrize(("option", "level"), [("--fast", 1), ("-3", 3), ("-q", 5), ("--best", 9)])
def test_levels(run, content, option, level):
    assert run("compress", option, "-", input=content)[0] == dnazip.compress(content, level)


def test_standard_streams_are_the_default_in_a_pipe(run, content):
    archive, _ = run("compress", "--verify", input=gzip.compress(content))
    assert run("decompress", input=archive) == (content, "")


def test_several_files_with_options_between_them(run, tmp_path, genome_file, content):
    (tmp_path / "-odd.fa.gz").write_bytes(gzip.compress(b">a\nAC\n"))
    joined, _ = run("compress", "genome.fa", "-c", "genome.fa", "--", "-odd.fa.gz")
    assert dnazip.decompress(joined) == content * 2 + b">a\nAC\n"


def test_one_bad_file_does_not_stop_the_rest(run, tmp_path, genome_file):
    (tmp_path / "folder").mkdir()
    _, stderr = run("compress", "-q", "--rm", "missing.fa", "folder", "genome.fa", status=1)
    missing, folder = stderr.splitlines()
    assert "missing.fa" in missing
    assert all(word in folder for word in ("folder", "-r"))
    assert sorted(os.listdir(tmp_path)) == ["folder", "genome.fa.dnz"]


def test_two_inputs_cannot_share_an_output(run, tmp_path, genome_file, content):
    (tmp_path / "genome.fa.gz").write_bytes(gzip.compress(b">other\nAC\n"))
    _, stderr = run("compress", "-qf", "--rm", "genome.fa", "genome.fa.gz", status=1)
    assert "genome.fa.dnz" in stderr
    assert run("cat", "genome.fa.dnz")[0] == content
    assert (tmp_path / "genome.fa.gz").exists()


def test_an_existing_output_needs_force(run, tmp_path, genome_file, content):
    (tmp_path / "out").write_bytes(b"earlier")
    assert "exists" in run("compress", "genome.fa", "-o", "out", status=1)[1]
    assert (tmp_path / "out").read_bytes() == b"earlier"
    run("compress", "genome.fa", "-fo", "out")
    run("decompress", "out", "-o", "genome.fa", status=1)
    assert run("decompress", "-c", "out")[0] == content


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_never_the_output(run, tmp_path, genome_file, content, link):
    link(genome_file, tmp_path / "alias")
    assert "input" in run("compress", "-f", "genome.fa", "-o", "alias", status=1)[1]
    with genome_file.open("ab") as itself:
        assert "input" in run("compress", "-c", "alias", stdout=itself, status=1)[1]
    assert genome_file.read_bytes() == content


def test_invalid_content_warns_or_under_strict_fails(run, tmp_path):
    (tmp_path / "notes").write_bytes(b"not a sequence\n")
    _, stderr = run("compress", "--strict", "notes", status=1)
    assert all(fact in stderr for fact in ("notes", "line 1"))
    assert os.listdir(tmp_path) == ["notes"]
    assert "line 1" in run("compress", "notes")[1]
    assert run("compress", "-qf", "notes")[1] == ""


@pytest.mark.parametrize("command", ["decompress", "cat", "test", "info"])
@pytest.mark.parametrize(("cut", "cause"), [(slice(-5), "truncated"), (slice(5, None), "archive")])
def test_a_bad_archive_gives_one_line(run, tmp_path, content, command, cut, cause):
    (tmp_path / "bad.dnz").write_bytes(dnazip.compress(content)[cut])
    [line] = run(command, "bad.dnz", status=1)[1].splitlines()
    assert "bad.dnz" in line
    assert cause in line
    assert os.listdir(tmp_path) == ["bad.dnz"]


def test_a_name_with_the_wrong_suffix_needs_an_output(run, genome_file):
    genome_file.with_suffix(".dnz").write_bytes(genome_file.read_bytes())
    assert "genome.dnz" in run("compress", "genome.dnz", status=1)[1]
    run("compress", "genome.fa", "-o", "archive")
    assert ".dnz" in run("decompress", "archive", status=1)[1]


@pytest.mark.parametrize(
    "words",
    [
        "squeeze a",
        "compress --bogus a",
        "compress a -o x -c",
        "compress a b -o x",
        "compress a -o x -o y",
        "compress a -t two",
        "compress a -q -v",
        "compress a -12",
        "compress a --method none",
        "compress a --rm -c",
        "compress --rm -o x",
    ],
)
def test_bad_usage(run, words):
    stdout, stderr = run(*words.split(), status=2)
    assert (stdout, stderr[:13]) == (b"", "usage: dnazip")


def test_version(run):
    assert run("--version")[0] == f"dnazip {dnazip.__version__}\n".encode()


def test_info_as_text_and_as_json(run, tmp_path, genome_file):
    _, verbose = run("compress", "-v", "genome.fa")
    found = dnazip.info(tmp_path / "genome.fa.dnz")
    text = run("info", "genome.fa.dnz")[0].decode()
    assert text.splitlines()[1:] == verbose.splitlines()[1:]
    rows = [line.split() for line in text.splitlines()]
    assert ["bases", "39,000"] in rows
    assert ["digest", found.digests[0], "(XXH3-128)"] in rows
    assert ["bases", "dna", "1", "9,750", f"{found.arrays[0].stored_size:,}"] in rows
    fields = json.loads(run("info", "--json", "genome.fa.dnz")[0])
    assert (fields["file"], fields["records"], fields["bases"]) == ("genome.fa.dnz", 2, 39_000)
    assert fields["bits_per_base"] == found.bits_per_base
    assert fields["arrays"] == [vars(row) | {"parts": []} for row in found.arrays]


def test_file_names_stay_text(run, tmp_path, content):
    name = os.fsdecode(b"\x1b[31m\xff\n\xc3\xa9")
    (tmp_path / name).write_bytes(content)
    assert run("compress", name)[1].startswith("\\x1b[31m\\xff\\né: ")
    assert run("info", f"{name}.dnz")[0].decode().startswith("\\x1b[31m\\xff\\né.dnz\n")
    assert json.loads(run("info", "--json", f"{name}.dnz")[0])["file"] == "\x1b[31m\\xff\né.dnz"
