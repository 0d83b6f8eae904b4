import errno
import gzip
import mmap
import os
import re
import signal
import subprocess
import time

import pysam
import pytest

import dnazip
from support.folders import read_tree, write_tree
from support.mounts import GENOME, MATES, damaged, mounts_below, need_fuse, write_archives


@pytest.fixture
def view(tmp_path):
    need_fuse()
    write_archives(tmp_path)
    yield tmp_path / "view"
    if mounts_below(tmp_path):
        subprocess.run(["fusermount3", "-uz", tmp_path / "view"], check=True)


def await_truth(condition):
    while not condition():
        time.sleep(0.01)


def test_the_files_are_there_on_return_and_go_with_fusermount(run, view):
    assert run("mount", ".", "view") == (b"", "")
    assert read_tree(view) == MATES | {"g.fa": GENOME}
    with open(view / "g.fa", "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as map:
        assert map[70_000:70_100] == GENOME[70_000:70_100]
    assert [path.stat().st_mode & 0o777 for path in (view, view / "g.fa")] == [0o500, 0o400]
    assert "allow_other" not in mounts_below(view)[0]
    with pytest.raises(OSError, match=os.strerror(errno.EROFS)):
        (view / "new").touch()
    subprocess.run(["fusermount3", "-u", view], check=True)
    assert not os.listdir(view)


def test_gzip_with_its_indexes_and_a_reference(run, view, tmp_path):
    write_tree(tmp_path, {"ref.fa": GENOME})
    (tmp_path / "g.fa.dnz").write_bytes(dnazip.compress(GENOME, reference=tmp_path / "ref.fa"))
    assert "--reference" in run("mount", "g.fa.dnz", "view", status=1)[1]
    assert not view.exists()
    run("mount", "--gz", "--reference", "ref.fa", "g.fa.dnz", "run.dnz", "view")
    assert gzip.decompress((view / "R2.fq.gz").read_bytes()) == MATES["R2.fq"]
    with pysam.FastaFile(view / "g.fa.gz") as file:
        assert file.fetch("seq1", 60, 120).encode() == GENOME.split(b">seq1")[1].split()[1]


def test_damage_is_an_io_error_which_the_foreground_explains(start, view, tmp_path):
    damaged(tmp_path / "run.dnz", -1)
    with start("mount", "--foreground", "run.dnz", "view") as process:
        await_truth(lambda: mounts_below(view))
        for _ in range(2):
            with pytest.raises(OSError, match=os.strerror(errno.EIO)):
                (view / "R1.fq").read_bytes()
        assert (view / "R1.fq").stat().st_size == len(MATES["R1.fq"])
        subprocess.run(["fusermount3", "-u", view], check=True)
        assert b"checksum" in process.communicate()[1]
    assert process.returncode == 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_mount_in_the_foreground_ends_with_its_process(start, view, number):
    with start("mount", "--foreground", "run.dnz", "view") as process:
        await_truth(lambda: (view / "R1.fq").exists())
        process.send_signal(number)
        process.communicate()
    assert process.returncode == -number
    assert not mounts_below(view)


def test_a_folder_with_files_is_not_hidden(run, view):
    write_tree(view, {"mine": b""})
    assert "is not empty" in run("mount", "run.dnz", "view", status=1)[1]
    assert "Not a directory" in run("mount", "run.dnz", "g.fa.dnz", status=1)[1]
    run("mount", "run.dnz", status=2)


@pytest.mark.parametrize(
    ("module", "message"),
    [("raise ImportError", "the extra `mount`"), ("raise OSError('no libfuse')", "fuse3")],
)
def test_what_is_missing_is_named(run, tmp_path, monkeypatch, module, message):
    write_archives(write_tree(tmp_path, {"stand-in/mfusepy.py": module.encode()}))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "stand-in"), prepend=os.pathsep)
    assert message in run("mount", "run.dnz", "view", status=1)[1]


def test_a_refusal_by_fuse_is_passed_on_and_exec_does_without(run, tmp_path, monkeypatch):
    module = b"""import os
fuse_version_major = fuse_version_minor = 3
def FUSE(*_, **__):
    os.write(2, b"fuse: device not found\\n")
    raise RuntimeError(1)"""
    write_archives(
        write_tree(tmp_path, {"stand-in/mfusepy.py": module, "stand-in/fusermount3": b""})
    )
    (tmp_path / "stand-in/fusermount3").chmod(0o700)
    for name in ("PYTHONPATH", "PATH"):
        monkeypatch.setenv(name, str(tmp_path / "stand-in"), prepend=os.pathsep)
    said = run("mount", "run.dnz", "view", status=1)[1]
    assert re.fullmatch(r"dnazip: view: .*fuse: device not found.*\n", said)
    printed, said = run("exec", "run.dnz", "--", "cat", "{2}")
    assert printed == MATES["R2.fq"]
    assert "restored below" in said
