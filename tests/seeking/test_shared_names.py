"""No record is hidden by another's name, and a fetched record can keep its title."""

import io
import re
import shlex

import pytest

import dnazip
from support.folders import collection_of
from support.synthetic import archive_of, bases, paired_archive_of

STRAINS = b">flu/New Town/1\nAAAA\n>flu/New Town/2\nCCCC\n>other one\nGG\n"


def test_titles_that_differ_after_a_space(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of(STRAINS))
    assert run("faidx", "a.dnz")[0] == b"flu/New\t4\nflu/New\t4\nother\t2\n"
    assert run("faidx", "a.dnz", "flu/New Town/2:2-3")[0] == b">flu/New Town/2:2-3\nCC\n"
    assert "whole title" in run("faidx", "a.dnz", "flu/New", status=1)[1]
    with dnazip.FastaFile(tmp_path / "a.dnz") as fetched:
        assert fetched.references == ["flu/New Town/1", "flu/New Town/2", "other"]
        assert [fetched[name] for name in fetched.references] == ["AAAA", "CCCC", "GG"]
        with pytest.raises(ValueError, match=r"several.*'flu/New'"):
            fetched.fetch("flu/New")
    with pytest.raises(ValueError, match=r"several.*'flu/New'.*dnazip\.parse"):
        dnazip.index(tmp_path / "a.dnz")


@pytest.mark.parametrize("command", ["faidx", "fqidx"])
@pytest.mark.parametrize("choice", [[], ["--mate", "2"], ["--file", "b.fq"]], ids=str)
def test_the_advice_for_a_shared_name_gives_the_other_record(run, tmp_path, command, choice):
    names = [b"a", *(b"r%d" % number for number in range(30)), b"a"]
    reads = [b"@%b\n%b\n+\nIIIIIIII\n" % (name, bases(8, n)) for n, name in enumerate(names)]
    content = b"".join(reads)
    if "--mate" in choice:
        archive = paired_archive_of(
            {"1": content.replace(b"I", b"F"), "2": content}, block_bytes=300
        )
    elif choice:
        archive = collection_of({"a.fq": reads[3], "b.fq": content, "c.fq": reads[4]})
    else:
        archive = archive_of(content, block_bytes=300)
    (tmp_path / "a.dnz").write_bytes(archive)
    said = run(command, *choice, "a.dnz", "a", status=1)[1]
    assert run(*shlex.split(re.search("`dnazip (.*)`", said)[1]))[0] == reads[-1]


def test_a_contig_of_several_genomes(run, tmp_path):
    archive = collection_of({"a.fa": b">c\nAAAA\n", "b.fa": b">c\nCCCC\n"})
    (tmp_path / "a.dnz").write_bytes(archive)
    assert "with --file" in run("faidx", "a.dnz", "c:1-2", status=1)[1]
    both = ["--file", "b.fa", "--file", "a.fa", "a.dnz"]
    assert run("faidx", *both, "c:1-2")[0] == b">b.fa:c:1-2\nCC\n>a.fa:c:1-2\nAA\n"
    assert run("faidx", *both)[0] == b"b.fa:c\t4\na.fa:c\t4\n"
    with pytest.raises(ValueError, match="with member="):
        dnazip.FastaFile(io.BytesIO(archive)).fetch("c")


def test_a_read_keeps_its_tags_and_is_found_by_them(run, tmp_path):
    titles = [
        b"r%d\tMM:Z:C+m%b;\tML:B:C%b" % (n // 2, b",0" * 40, b",%d" % n * 40) for n in range(1, 99)
    ]
    reads = [b"@%b\n%b\n+\n%b\n" % (title, b"AC" * 40, b"I" * 80) for title in titles]
    (tmp_path / "a.dnz").write_bytes(archive := archive_of(b"".join(reads)))
    assert "ml_tags" in {row.name for row in dnazip.info(archive).arrays}
    assert run("fqidx", "--keep-title", "a.dnz", "r0", titles[2].decode())[0] == reads[0] + reads[2]
    printed = run("faidx", "--keep-title", "-i", "a.dnz", "{r0}:1-2", titles[2].decode())[0]
    assert printed.split(b"\n")[::2][:2] == [
        b">r0:1-2/rc" + titles[0][2:],
        b">r1/rc" + titles[2][2:],
    ]


def test_an_error_gives_the_name_that_was_asked_for(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of(b"@r\nAC\n+\nII\n"))
    for command in ("faidx", "fqidx"):
        assert re.search(r"no record.*'m:5:77'", run(command, "a.dnz", "m:5:77", status=1)[1])
