"""An output gets its name, and an input goes, only when that is safe."""

import ast
import errno
import fcntl
import gzip
import hashlib
import io
import os
import threading
from pathlib import Path

import pytest

import dnazip
from dnazip.archive.format import layout
from dnazip.cli import main
from dnazip.files.rights import Attributes
from dnazip.store import commit
from dnazip.store.collection import plan
from dnazip.store.handling import Handling
from support.folders import read_tree, write_tree
from support.project import ROOT
from support.sequencer import fastq, mate_pairs
from support.synthetic import fasta, genome, mutated

GENOME, STRAIN = fasta(genome(3000)), fasta(mutated(genome(3000), 0.01))
FIRST, SECOND = map(fastq, mate_pairs(genome(900), 20, 50))
DESTRUCTIVE = {
    "os": {"unlink", "remove", "rename", "renames", "replace", "rmdir", "removedirs", "link"},
    "shutil": {"rmtree", "move", "copy", "copy2", "copyfile"},
}
ALWAYS_DESTRUCTIVE = {"unlink", "rename", "rmdir", "truncate", "ftruncate", "write_bytes"}
STORES = {
    "compress": lambda **options: dnazip.compress_file("run/a.fa", "out.dnz", **options),
    "pack": lambda **options: dnazip.pack("run/a.fa", "out.dnz", **options),
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tree("run", {"a.fa": GENOME})


def destructive_calls(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            yield from DESTRUCTIVE.get(node.module, set()) & {each.name for each in node.names}
        elif isinstance(node, ast.Attribute):
            module = getattr(node.value, "id", None)
            yield from {node.attr} & (DESTRUCTIVE.get(module, set()) | ALWAYS_DESTRUCTIVE)


def test_only_the_commit_renames_or_removes_a_file():
    sources = (ROOT / "dnazip").rglob("*.py")
    found = {path for path in sources if any(destructive_calls(path.read_text()))}
    assert found == {ROOT / "dnazip/store/commit.py"}


@pytest.mark.parametrize("source", ["os.remove(a)", "from os import replace", "Path(a).unlink()"])
def test_that_check_sees_each_spelling(source):
    assert any(destructive_calls(source))


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
@pytest.mark.parametrize("content", [GENOME + b"A", GENOME.replace(b"AC", b"CA")], ids=len)
def test_a_file_that_changes_meanwhile_gets_no_archive(store, content):
    def change(_):
        status = os.stat("run/a.fa")
        Path("run/a.fa").write_bytes(content)
        os.utime("run/a.fa", ns=(status.st_atime_ns, status.st_mtime_ns))

    with pytest.raises(dnazip.FileError, match="changed"):
        store(progress=change, threads=1)
    assert os.listdir() == ["run"]


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
def test_a_reference_that_changes_meanwhile_gets_no_archive(store, monkeypatch):
    write_tree(".", {"ref.fa": STRAIN})
    prepared = Path(dnazip.prepare("ref.fa"))
    write_block = layout.write_block
    monkeypatch.setattr(layout, "write_block", lambda *a: os.utime(prepared) or write_block(*a))
    with pytest.raises(dnazip.FileError, match="changed"):
        store(reference=prepared, threads=1)
    assert not os.path.exists("out.dnz")


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
def test_an_error_at_close_keeps_the_input(store, monkeypatch):
    class Failing(io.FileIO):
        def close(self):
            super().close()
            raise OSError(errno.EIO, "the server lost it")

    monkeypatch.setattr(commit, "open", lambda file, mode, **_: Failing(file, mode), raising=False)
    with pytest.raises(dnazip.FileError, match="lost it"):
        store(remove=True)
    assert list(read_tree(".")) == ["run/a.fa"]


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
def test_an_archive_that_was_there_is_decoded_and_synced_first(store, monkeypatch):
    store()
    sound = Path("out.dnz").read_bytes()
    Path("out.dnz").write_bytes(sound[:400] + bytes([sound[400] ^ 1]) + sound[401:])
    with pytest.raises(dnazip.ArchiveError):
        store(remove=True)
    Path("out.dnz").write_bytes(sound)
    synced = []
    monkeypatch.setattr(
        os,
        "fsync",
        lambda file: os.path.exists("run/a.fa") and synced.append(os.fstat(file).st_ino),
    )
    store(remove=True)
    assert {os.stat(each).st_ino for each in ("out.dnz", ".")} <= set(synced)
    assert not os.path.exists("run/a.fa")


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
@pytest.mark.parametrize(
    ("name", "algorithm"), [("a.fa.md5", "md5"), ("MD5.txt", "md5"), ("SHA256SUMS", "sha256")]
)
def test_a_sum_beside_a_file_is_checked_before_it_goes(store, name, algorithm):
    def list_sum_of(content):
        Path("run", name).write_text(f"{hashlib.new(algorithm, content).hexdigest()}  a.fa\n")

    list_sum_of(STRAIN)
    with pytest.raises(dnazip.InputError, match=r"lists.*kept"):
        store(remove=True)
    list_sum_of(GENOME)
    store(remove=True)
    assert os.listdir("run") == [name]


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
@pytest.mark.parametrize("folder", ["run", "."])
def test_a_reference_that_an_archive_nearby_needs_stays_under_any_name(store, folder):
    write_tree(".", {"elsewhere/copy.fa": GENOME.lower()})
    Path(folder, "b.dnz").write_bytes(dnazip.compress(STRAIN, reference="elsewhere/copy.fa"))
    with pytest.raises(dnazip.OptionError, match=r"\breference\b.*b\.dnz"):
        store(remove=True)
    assert os.path.exists("run/a.fa")


def test_the_source_of_a_prepared_reference_stays():
    with pytest.raises(dnazip.OptionError, match="reference"):
        STORES["compress"](reference=dnazip.prepare("run/a.fa"), remove=True)


def test_no_mate_goes_unless_all_may(run):
    write_tree(".", {"run/a_R1.fq": FIRST, "second.fq": SECOND})
    os.symlink("../second.fq", "run/a_R2.fq")
    assert "link" in run("compress", "-r", "--auto-pair", "--rm", "run", status=1)[1]
    assert os.path.exists("run/a_R1.fq")


def test_links_to_a_file_are_not_left_dangling_or_unmentioned():
    os.symlink("a.fa", "run/link")
    with pytest.raises(dnazip.OptionError, match=r"run/link .*link"):
        STORES["compress"](remove=True)
    os.remove("run/link")
    os.link("run/a.fa", "hard")
    with pytest.warns(dnazip.DnazipWarning, match="hard link"):
        STORES["compress"](remove=True)


@pytest.mark.parametrize("words", ["compress -r --auto-pair run", "pack run -o run/a.dnz"])
def test_force_does_not_drop_a_file_that_is_gone(run, words):
    write_tree("run", {"a_R1.fq": FIRST, "a_R2.fq": SECOND})
    run(*words.split())
    os.remove("run/a_R1.fq")
    before = Path("run/a.dnz").read_bytes()
    assert "only copy of" in run(*words.split(), "-f", status=1)[1]
    assert Path("run/a.dnz").read_bytes() == before


def test_an_output_does_not_replace_another_that_is_the_same_file():
    handling = Handling(force=True)

    def write(name):
        with commit.Commit([], handling).output(
            name, Attributes(), commit.IfPresent.REPLACE
        ) as sink:
            sink.write(name.encode())

    os.symlink("run", "RUN")  # as a disk that ignores case would have it
    write("run/b")
    with pytest.raises(FileExistsError, match=r"same file.* run/b"):
        write("RUN/b")
    assert Path("run/b").read_text() == "run/b"


def test_two_appends_without_locks_both_add(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "no locks")

    def meet(files, in_order=plan.in_order):
        if threading.current_thread() not in met:
            met.add(threading.current_thread())
            both.wait()
        return in_order(files)

    write_tree(".", added := {"b.fa": STRAIN, "c.fq": FIRST})
    dnazip.pack("run/a.fa", "all.dnz")
    both, met = threading.Barrier(2), set()
    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(plan, "in_order", meet)
    options = {"append": True, "remove": True}
    threads = [
        threading.Thread(None, dnazip.pack, None, (each, "all.dnz"), options) for each in added
    ]
    for action in ("start", "join"):
        for thread in threads:
            getattr(thread, action)()
    members = dnazip.Collection("all.dnz")
    assert {name: members[name].read() for name in members} == added | {"run/a.fa": GENOME}


@pytest.mark.parametrize("store", [dnazip.compress_file, dnazip.pack])
def test_a_wrapped_file_s_sum_is_recorded_unasked(store):
    Path("a.fq.gz").write_bytes(wrapped := gzip.compress(FIRST))
    store("a.fq.gz", "out.dnz")
    [sums] = dnazip.info("out.dnz").checksums
    assert (sums.size, sums.md5) == (len(wrapped), hashlib.md5(wrapped).hexdigest())


@pytest.mark.parametrize(
    "words", ["faidx a.dnz seq0 -o", "decompress -f a.dnz -o", "prepare -f run/a.fa -o"]
)
def test_no_other_output_replaces_an_archive(run, words):
    write_tree(".", archives := {"a.dnz": dnazip.compress(GENOME), "b": dnazip.compress(STRAIN)})
    assert "is an archive" in run(*words.split(), "b", status=1)[1]
    assert Path("b").read_bytes() == archives["b"]


def test_an_archive_is_not_buried_in_another(run):
    write_tree(".", {"a.dnz": dnazip.compress(GENOME)})
    assert "recompress" in run("compress", "a.dnz", "-o", "b.dnz", status=1)[1]
    assert "buried" in run("pack", "a.dnz", "-o", "b.dnz", status=1)[1]


def test_a_tree_of_which_nothing_is_archived_is_an_error(run):
    write_tree("other", {"sheet.csv": b"a,b\n"})
    assert "nothing is archived" in run("compress", "-r", "other", status=1)[1]
    assert "holds no archive" in run("test", "-r", "other", status=1)[1]


def test_a_linked_folder_is_tested_once_and_never_emptied(run):
    write_tree("cold", {"a.dnz": dnazip.compress(GENOME)[:-1], "b.fa": STRAIN})
    os.symlink("../cold", "run/cold")
    os.symlink(".", "run/loop")
    assert "0 archives tested, 1 FAILED" in run("test", "-r", "run", status=1)[1]
    assert "through a link" in run("compress", "-r", "--rm", "run", status=1)[1]
    assert os.path.exists("cold/b.fa")


def test_a_folder_that_cannot_be_read_does_not_stop_the_others(monkeypatch, capsys):
    def scandir(path, real=os.scandir):
        if path.endswith("closed"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path)

    os.mkdir("run/closed")
    monkeypatch.setattr(os, "scandir", scandir)
    assert main(["compress", "-r", "run"]) == 1
    assert (
        "run/closed: Permission" in capsys.readouterr().err,
        os.path.exists("run/a.fa.dnz"),
    ) == (True, True)
