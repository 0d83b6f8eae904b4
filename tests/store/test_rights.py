"""Nobody can read an output who could not read its source."""

import os
import struct
from pathlib import Path

import pytest

import dnazip
from support.folders import write_tree
from support.sequencer import fastq, mate_pairs
from support.synthetic import fasta, genome

GENOME = fasta(genome(900))
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to any group")


@pytest.fixture(autouse=True)
def _in_an_open_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    umask = os.umask(0o022)
    write_tree("run/inner", {"a.fa": GENOME})
    yield
    os.umask(umask)


def is_private(path):
    return not os.stat(path).st_mode & 0o044


@pytest.mark.parametrize(
    ("words", "output"),
    [
        ("compress run/inner/a.fa -o a.dnz", "a.dnz"),
        ("compress -r run --output-dir out", "out/inner"),
        ("pack run -o a.dnz", "a.dnz"),
        ("prepare run/inner/a.fa -o a.dnzref", "a.dnzref"),
        ("profile run/inner/a.fa -o a.tsv", "a.tsv"),
    ],
)
@pytest.mark.parametrize("mode", [0o700, 0o755])
def test_a_private_folder_counts(run, words, output, mode):
    os.chmod("run/inner", mode)
    run(*words.split())
    assert is_private(output) == (mode == 0o700)


def test_an_archive_beside_its_file_keeps_that_file_s_mode():
    os.chmod("run/inner", 0o700)
    assert os.stat(dnazip.compress_file("run/inner/a.fa").destination).st_mode & 0o777 == 0o644


@pytest.mark.parametrize(
    "words", ["faidx a.dnz seq0 -o out", "decompress a.dnz -o out", "unpack a.dnz -C out"]
)
def test_what_is_taken_from_a_private_archive_is_private(run, words):
    (dnazip.pack if "unpack" in words else dnazip.compress_file)("run/inner/a.fa", "a.dnz")
    os.chmod("a.dnz", 0o600)
    run(*words.split())
    assert is_private("out/run/inner/a.fa" if "unpack" in words else "out")


@pytest.mark.parametrize(
    "replace",
    [
        lambda: dnazip.compress_file("run/inner/a.fa", "out", force=True),
        lambda: dnazip.write([], "out", "fasta"),
        lambda: dnazip.open("out", "wb").close(),
    ],
)
def test_a_private_file_that_is_replaced_stays_private(replace):
    Path("out").touch(0o600)
    replace()
    assert (is_private("out"), os.path.getsize("out") > 0) == (True, True)


@as_root
def test_no_other_group_gets_a_group_s_rights():
    write_tree("run", {"b.fa": GENOME})
    for group, path in enumerate(["run/inner/a.fa", "run/b.fa"], 1):
        os.chown(path, -1, group)
        os.chmod(path, 0o640)
    dnazip.pack("run/b.fa", "one.dnz")
    assert (os.stat("one.dnz").st_gid, os.stat("one.dnz").st_mode & 0o777) == (2, 0o640)
    dnazip.pack("run", "both.dnz")
    dnazip.unpack("both.dnz", "out")
    assert is_private("both.dnz")
    for group, path in enumerate(["out/run/inner/a.fa", "out/run/b.fa"], 1):
        assert is_private(path) or os.stat(path).st_gid == group


def test_an_acl_s_mask_is_not_taken_for_the_group_s_rights():
    entries = [(1, 6, 0), (2, 4, 12345), (4, 0, 0), (16, 4, 0), (32, 0, 0)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    try:
        os.setxattr("run/inner/a.fa", "system.posix_acl_access", acl)
    except (OSError, AttributeError):
        pytest.skip("this disk has no ACLs")
    write_tree("run", {"b.fa": GENOME})
    dnazip.pack("run", "all.dnz")
    assert is_private("all.dnz")
    dnazip.compress_file("run/inner/a.fa", "a.dnz")
    acls = (os.getxattr(each, "system.posix_acl_access") for each in ("a.dnz", "run/inner/a.fa"))
    assert len(set(acls)) == 1


def test_no_name_stores_none(run):
    names = ["Donor7_R1.fq", "Donor7_R2.fq"]
    write_tree(".", dict(zip(names, map(fastq, mate_pairs(genome(900), 9)), strict=True)))
    os.rename("run/inner/a.fa", "Donor7.fa")
    archive = run("compress", "-nc", "--md5", "--reference=Donor7.fa", "--paired", *names)[0]
    assert (b"Donor7" in archive, dnazip.info(archive).files) == (False, ("", ""))
