"""pack, list and unpack, and the other commands on a collection."""

import json
import os

import pytest

import dnazip
from support.folders import collection_of, read_tree, strains, write_tree

FILES = {f"in/s {number}.fa": each for number, each in enumerate(strains(3, 3000))}
FILES["in/\x1b[2J.fa"] = b">seq0\nGATTACA\n>x\nAC"


@pytest.fixture
def _packed(tmp_path):
    (tmp_path / "all.dnz").write_bytes(collection_of(FILES))


def test_pack_append_and_unpack_through_a_pipe(run, tmp_path):
    write_tree(tmp_path, FILES)
    first, second, *others = FILES
    listed = f"\ufeff{first}\r\n\r\n{second}\r\n".encode()
    _, said = run("pack", "--files-from", "-", "-o", "all.dnz", "-1", "--rm", input=listed)
    assert "all.dnz" in said
    (tmp_path / "list").write_text("\0".join(others))
    run("pack", "--append", "--files-from", "list", "-o", "all.dnz", "--rm")
    assert os.listdir(tmp_path / "in") == []
    run("unpack", "-q", "-", "-C", "out", input=(tmp_path / "all.dnz").read_bytes())
    assert read_tree(tmp_path / "out") == FILES


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("pack in", "-o"),
        ("pack -o a.dnz", "--files-from"),
        ("pack - -o a.dnz", "standard input"),
        ("pack in -c --append", "--append"),
        ("pack in -o a.dnz --memory 1M", "memory"),
        ("unpack", "archive"),
        ("remove a.dnz", "archive"),
        ("recompress -", "pipe"),
    ],
)
def test_bad_usage(run, words, message):
    assert message in run(*words.split(), status=2)[1].splitlines()[-1]


@pytest.mark.usefixtures("_packed")
def test_list(run, tmp_path):
    header, first, *others = run("list", "all.dnz")[0].decode().splitlines()
    *figures, name = header.split()
    assert (figures[:3], name, len(others)) == (["size", "records", "bases"], "name", 3)
    assert (first.split()[:3], first.split()[len(figures) :]) == (
        ["19", "2", "9"],
        ["in/\\x1b[2J.fa"],
    )
    found = json.loads(run("list", "--json", input=(tmp_path / "all.dnz").read_bytes())[0])
    assert {each["name"]: each["size"] for each in found["members"]} == {
        name: len(content) for name, content in FILES.items()
    }
    (tmp_path / "g.fa.dnz").write_bytes(dnazip.compress(b">a\nACG\n"))
    row = run("list", "g.fa.dnz")[0].decode().splitlines()[1].split()
    assert " ".join(row) == f"7 1 3 3 3 3 66.7 - - - - {dnazip.__version__} g.fa"
    assert json.loads(run("info", "--json", "all.dnz")[0])["members"] == 4


@pytest.mark.usefixtures("_packed")
def test_one_file(run, tmp_path):
    *_, third, odd = FILES
    assert run("cat", "--file", odd, "--file", third, "all.dnz")[0] == FILES[odd] + FILES[third]
    assert run("cat", "--file", odd, "--head", 1, "all.dnz")[0] == b">seq0\nGATTACA\n"
    rest = FILES[third][FILES[third].index(b">seq1") :]
    assert run("cat", "--file", third, "--records", "2:", "all.dnz")[0] == rest
    assert run("faidx", "--file", odd, "all.dnz", "seq0:2-4") == (b">seq0:2-4\nATT\n", "")
    assert run("faidx", "--file", odd, "all.dnz")[0] == b"seq0\t7\nx\t2\n"
    assert "--file" in run("faidx", "all.dnz", "seq0:1-2", status=1)[1]
    assert "`dnazip list`" in run("cat", "--file", "other", "all.dnz", status=1)[1]
    run("unpack", "all.dnz", third)
    assert os.listdir(tmp_path / "in") == ["s 2.fa"]


@pytest.mark.usefixtures("_packed")
def test_decompress_unpacks_and_test_writes_nothing(run, tmp_path):
    run("test", "all.dnz")
    assert os.listdir(tmp_path) == ["all.dnz"]
    run("decompress", "all.dnz")
    assert read_tree(tmp_path).items() > FILES.items()
    assert "exists" in run("decompress", "all.dnz", status=1)[1]
