import gzip
import os
import signal

import pysam
import pytest

import dnazip
from dnazip.mounting import scratch
from dnazip.mounting.command import filled_in
from support.folders import collection_of
from support.formats import bam
from support.mounts import (
    GENOME,
    MATES,
    damaged,
    mounts_below,
    need_fuse,
    tree_at,
    write_archives,
)
from support.web import serving


@pytest.fixture(params=["mounted", "restored"])
def way(request, tmp_path, monkeypatch):
    """The command's first words. Afterwards nothing may be left."""
    if request.param == "mounted":
        need_fuse()
    write_archives(tmp_path)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    yield ["exec", *["--no-mount"] * (request.param == "restored")]
    assert not mounts_below(tmp_path)
    assert not os.listdir(tmp_path / "scratch")


def test_files_have_their_own_names_and_can_be_read_twice(run, way):
    script = 'cat - "$1" "$2" "$1"; cd {dir}; stat -c "%a %n" . *; exit 7'
    words = "g.fa.dnz", "run.dnz", "--", "sh", "-c", script, "sh", "{3}", "{1}"
    printed, said = run(*way, *words, status=7, input=b"in")
    listing = b"500 .\n400 R1.fq\n400 R2.fq\n400 g.fa\n"
    content = b"in" + MATES["R2.fq"] + GENOME + MATES["R2.fq"]
    assert (printed[: len(content)], said) == (content, "")
    assert sorted(printed[len(content) :].splitlines()) == sorted(listing.splitlines())


def test_chosen_files_come_in_order_and_as_gzip(run, way, tmp_path):
    files = {"b/$(touch x) '.fa": b">b\nAC\nACGT\n", "a/2.fa": b">2\nAC\n", "a/1.fa": GENOME}
    files |= {f"c_{name}": content for name, content in MATES.items()}
    (tmp_path / "all.dnz").write_bytes(collection_of(files | {"other.fa": b">o\nA\n"}))
    choice = "--file=b", "--file=c_*", "--file=a"
    script = 'test -s {5}.fai && test -s {5}.gzi && test ! -e {dir}/other.fa.gz && cat "$@"'
    printed, _ = run(*way, "--gz", *choice, "all.dnz", "--", "sh", "-c", script, "sh", "{}")
    order = "b/$(touch x) '.fa", "c_R1.fq", "c_R2.fq", "a/1.fa", "a/2.fa"
    assert gzip.decompress(printed) == b"".join(map(files.get, order))
    assert "by itself" in run(*way, *choice, "all.dnz", "--", "sh", "-c", "wc {1}", status=1)[1]
    assert not (tmp_path / "x").exists()


def test_damage_fails_a_command_that_overlooks_it(run, way, tmp_path):
    damaged(tmp_path / "run.dnz", -1)
    _, said = run(*way, "run.dnz", "--", "sh", "-c", "cat {1} 2>&-; true", status=1)
    assert said.count("checksum") == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_command_which_can_still_read(start, way, number):
    script = f"trap 'sleep 0.4; cat {{2}}; exit 5' {number:d}; echo; while :; do sleep 0.02; done"
    with start(*way, "run.dnz", "--", "sh", "-c", script, start_new_session=True) as process:
        assert os.read(process.stdout.fileno(), 1) == b"\n"
        process.send_signal(number)
        assert process.communicate() == (MATES["R2.fq"], b"")
    assert process.returncode == 5


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGPIPE])
def test_it_ends_by_the_signal_that_ended_the_command(run, way, number):
    run(*way, "run.dnz", "--", "sh", "-c", f"kill -{number:d} $$", status=-number)


def test_closed_streams(run, way):
    run(*way, "run.dnz", "--", "grep", "-q", "@", "{2}", preexec_fn=lambda: os.closerange(0, 3))


def test_a_command_that_cannot_be_run(run, way):
    assert "not found" in run(*way, "run.dnz", "--", "./absent", status=127)[1]
    assert "Permission denied" in run(*way, "run.dnz", "--", "./run.dnz", status=126)[1]


@pytest.mark.parametrize(
    "words", ["a.dnz cat", "a.dnz --", "-- cat", "- -- cat", "--file=a a.dnz b.dnz -- cat"]
)
def test_bad_usage(run, words):
    run("exec", *words.split(), status=2)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("{2}", ["/d/b c"]),
        ("{}", ["/d/a", "/d/b c"]),
        ("in={1},{dir}/x", ["in=/d/a,/d/x"]),
        ("${1} {print $1} x{} A{{9}} {{}} {{dir}}", ["${1} {print $1} x{} A{9} {} {dir}"]),
    ],
)
def test_placeholders(word, expected):
    assert filled_in([word], "/d", ["a", "b c"]) == expected


@pytest.mark.parametrize("word", ["{0}", "{3}", "cat {2}"])
def test_placeholders_that_are_refused(word):
    with pytest.raises(dnazip.OptionError):
        filled_in([word], "/d", ["a", "b;c"])


def test_files_that_would_not_fit_are_not_begun(tmp_path, monkeypatch):
    write_archives(tmp_path)
    usage = scratch.shutil.disk_usage(tmp_path)._replace(free=len(GENOME) - 1)
    monkeypatch.setattr(scratch.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(dnazip.FileError, match="TMPDIR"):
        scratch.write_tree(tree_at(tmp_path / "g.fa.dnz"), [[0]], str(tmp_path))
    assert not (tmp_path / "g.fa").exists()


def test_delivered_files_are_shown_as_they_came(run, way, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "r.fq.gz").write_bytes(gzip.compress(MATES["R1.fq"], 3))
    (folder / "p.fa.gz").write_bytes(gzip.compress(GENOME))
    (tmp_path / "b.fa").write_bytes(GENOME)
    pysam.tabix_compress(str(tmp_path / "b.fa"), str(folder / "b.fa.bgz"))
    bam.by_pysam(folder / "u.bam", bam.illumina, 50)
    run("pack", "--exact", "in", "-o", "in.dnz")
    pysam.faidx(str(folder / "b.fa.bgz"))
    run(*way, "--gz", "in.dnz", "--", "diff", "-r", "-x", "p.fa.gz.*", "in", "{dir}/in")
    run(*way, "--file=in/u.bam", "in.dnz", "--", "cmp", "in/u.bam", "{1}")


def test_an_archive_may_be_a_url(run, way, tmp_path):
    pytest.importorskip("fsspec")
    with serving(tmp_path) as web:
        assert run(*way, web.url("run.dnz"), "--", "cat", "{2}")[0] == MATES["R2.fq"]
