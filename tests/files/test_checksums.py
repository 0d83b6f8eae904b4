"""MD5 sums: those that are recorded, and the lists that are checked."""

import gzip
import io
import os
from hashlib import md5

import pytest

import dnazip
from dnazip.archive.format import layout
from support.folders import write_tree
from support.synthetic import catalogue_in

CONTENT = b"@r\nACGT\n+\nIIII\n"
WRAPPED = gzip.compress(CONTENT, mtime=0) + bytes(700)
SUM, WRONG = md5(WRAPPED).hexdigest(), "0" * 32


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path, {"run/L1/a b.fq.gz": WRAPPED, "plain.fq": CONTENT}))


def checked_against(text, name="sums"):
    write_tree(".", {name: text if isinstance(text, bytes) else text.encode()})
    return dnazip.compress_file("run/L1/a b.fq.gz", "a.dnz", check_md5=name, remove=True)


def test_both_sums_of_each_file_are_recorded(run):
    dnazip.compress_paired(["run/L1/a b.fq.gz", "plain.fq"], "a.dnz", md5=True)
    inner = md5(CONTENT).hexdigest()
    assert [tuple(vars(each).values()) for each in dnazip.info("a.dnz").checksums] == [
        ("a b.fq.gz", len(WRAPPED), SUM, inner),
        ("plain.fq", len(CONTENT), inner, inner),
    ]
    assert SUM.encode() in run("info", "--json", "a.dnz")[0]
    assert dnazip.info(dnazip.compress(CONTENT)).checksums == ()


def test_a_test_checks_the_content_s_sum(run):
    dnazip.compress_file("plain.fq", archive := io.BytesIO(), md5=True)
    frame = (sound := archive.getvalue()).removesuffix(catalogue := catalogue_in(sound))
    start = len(frame) - int.from_bytes(frame[-8:-4], "little")
    end = layout.read_end_section(frame[start:])
    head = layout.end_head(*end[:3], [end.deliveries[0]._replace(content_md5=bytes(16))])
    wrong = sound[:start] + layout.write_section(layout.END, head, 1) + catalogue
    assert "OK" in run("test", input=sound)[1]
    assert "MD5 is wrong" in run("test", input=wrong, status=1)[1]


@pytest.mark.parametrize(
    "text",
    [
        f"{WRONG}  other.fq.gz\n{SUM}  run/L1/a b.fq.gz\n",
        f"# sums\r\n{SUM.upper()} *./a b.fq.gz\r\n",
        f"{WRONG}  /lab/L2/a b.fq.gz\n{SUM}  /lab/L1/a b.fq.gz",
        f"{SUM}  D:\\delivery\\L1\\a b.fq.gz\r\n".encode("utf-16"),
        f"MD5 (a b.fq.gz) = {SUM}\n",
        f"file\tmd5\na b.fq.gz\t{SUM}\n",
        f'"a b.fq.gz","{SUM}"\n',
    ],
)
def test_the_forms_of_a_list(text):
    checked_against(text)
    assert dnazip.info("a.dnz").checksums[0].md5 == SUM


def test_a_sum_alone_is_of_the_file_beside_it():
    checked_against(f"{SUM}\n", "run/L1/a b.fq.gz.md5")
    assert os.listdir("run/L1") == ["a b.fq.gz.md5"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{WRONG}  a b.fq.gz", f"MD5 {SUM}.*{WRONG}"),
        (f"{SUM}  a b.fq", r"a b\.fq\.gz: .*no MD5.*sums"),
        (f"{SUM}  x/a b.fq.gz\n{WRONG}  y/a b.fq.gz", "several different"),
        (f"{SUM}{SUM}  a b.fq.gz", "sums: .*no MD5"),
    ],
)
def test_a_file_that_does_not_match_is_kept_and_gets_no_archive(text, cause):
    with pytest.raises(dnazip.InputError, match=cause):
        checked_against(text)
    assert (os.path.exists("a.dnz"), os.listdir("run/L1")) == (False, ["a b.fq.gz"])
