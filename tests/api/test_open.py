import gzip
import io
import os
import random
import subprocess
import sys

import pytest

import dnazip
from dnazip.handles import reading
from support.synthetic import archive_of, paired_archive_of


def test_it_reads_as_gzip_does(content, monkeypatch):
    monkeypatch.setattr(reading, "_NEAR", 3000)
    monkeypatch.setattr("dnazip.handles.BUFFER_BYTES", 100)
    archive = archive_of(content[:9000], block_bytes=2000) + archive_of(
        b">x\n" + content[9000:], block_bytes=2000
    )
    content = dnazip.decompress(archive)
    generator = random.Random(0)
    with (
        dnazip.open(io.BytesIO(archive), threads=2) as ours,
        gzip.open(io.BytesIO(gzip.compress(content))) as theirs,
    ):
        for _ in range(200):
            name, *arguments = generator.choice(
                [
                    ("read", generator.randrange(5000)),
                    ("readline",),
                    ("seek", generator.randrange(len(content))),
                    ("seek", -generator.randrange(500), os.SEEK_END),
                    ("tell",),
                ]
            )
            assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments)
    with pytest.raises(ValueError, match="closed"):
        ours.read()


def test_the_modes(tmp_path, content):
    path = tmp_path / "a.dnz"
    with dnazip.open(path, "x") as file:
        assert file.write(content) == file.tell() == len(content)
    assert path.read_bytes() == dnazip.compress(content)
    with pytest.raises(FileExistsError):
        dnazip.open(path, "xt")
    with dnazip.open(os.fsencode(path), "at", encoding="utf-8", newline="\r\n") as file:
        print(">é\nACGT", file=file, flush=True)
    with dnazip.open(path, "rt", encoding="utf-8") as file:
        assert list(file)[-2:] == [">é\n", "ACGT\n"]
    with dnazip.open(path, "wb", 1) as file:
        file.writelines(content.splitlines(keepends=True))
        with pytest.raises(io.UnsupportedOperation):
            file.read()
    assert path.read_bytes() == dnazip.compress(content, 1)
    dnazip.open(path, "w").close()
    with dnazip.open(path) as file:
        assert file.read() == b""
    for wrong in [("rw",), ("rbt",), ("rb", 5, "utf-8"), ("wb", 99)]:
        with pytest.raises(dnazip.OptionError):
            dnazip.open(path, *wrong)
    with pytest.raises(FileNotFoundError):
        dnazip.open(tmp_path / "missing")
    with pytest.raises(TypeError):
        dnazip.open(3)


def test_file_objects_stay_open(content):
    file = io.BytesIO()
    with dnazip.open(file, "wb", level=2) as writer:
        writer.write(content)
    file.seek(0)
    with dnazip.open(file) as reader:
        assert reader.read() == content
    assert file.getvalue() == dnazip.compress(content, 2)


def test_a_pipe_is_read_once(tmp_path, content):
    (tmp_path / "a").write_bytes(archive_of(content * 9, block_bytes=9000))
    with (
        subprocess.Popen(["cat", tmp_path / "a"], stdout=subprocess.PIPE) as cat,
        dnazip.open(cat.stdout) as file,
    ):
        file.seek(len(content) * 8)
        assert file.read() == content
        file.seek(0)
        with pytest.raises(OSError, match=r"stream.*again"):
            file.read()


def test_damage_is_never_taken_for_the_end(content):
    with dnazip.open(io.BytesIO(archive_of(content, block_bytes=9000)[:-300])) as file:
        for _ in range(2):
            with pytest.raises(dnazip.ArchiveError, match="cut short"):
                file.read()


def test_paired_files_need_interleave(tmp_path):
    path = tmp_path / "run.dnz"
    path.write_bytes(paired_archive_of({"1": b"@a\nA\n+\nI\n", "2": b"@a\nC\n+\nI\n"}))
    with dnazip.open(path) as file, pytest.raises(dnazip.OptionError, match="interleave"):
        file.read()
    assert [str(read.seq) for read in dnazip.parse(path, interleave=True)] == ["A", "C"]
    with pytest.raises(dnazip.OptionError, match="paired"):
        dnazip.open(path, "ab")


def test_only_an_archive_is_appended_to(genome_file, content):
    with pytest.raises(dnazip.ArchiveError, match="not a dnazip archive"):
        dnazip.open(genome_file, "ab")
    assert genome_file.read_bytes() == content


def test_a_failed_append_leaves_the_archive_as_it_was(tmp_path, content):
    (tmp_path / "a").write_bytes(before := dnazip.compress(content))
    script = f"""if True:
        import resource, dnazip
        content = dnazip.open("a").read()
        resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before) + 100}, -1))
        with dnazip.open("a", "ab") as file:
            file.write(content)
    """
    ran = subprocess.run([sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True)
    assert b"a: File too large" in ran.stderr
    assert (tmp_path / "a").read_bytes() == before


def test_handles_that_are_never_closed_and_forks(tmp_path, content):
    (tmp_path / "in").write_bytes(archive_of(content * 9, block_bytes=9000))
    script = """if True:
        import os, sys, dnazip
        kept = dnazip.open("kept", "wt", threads=2)
        kept.write(">kept\\n")
        dnazip.open("dropped", "wb").write(b">dropped\\n")
        reader = dnazip.open("in", threads=2)
        start = reader.read(10)
        if not os.fork():
            sys.exit(start + reader.read() != dnazip.open("in").read())
        assert os.wait()[1] == 0
    """
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", script]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")
    for name in ("kept", "dropped"):
        assert dnazip.decompress((tmp_path / name).read_bytes()) == f">{name}\n".encode()


def test_seeking_stops_at_the_end_and_rewinds_as_in_gzip(content):
    ours = dnazip.open(io.BytesIO(dnazip.compress(content)))
    theirs = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(content)))
    for file in (ours, theirs):
        assert file.seek(10**9) == file.tell() == file.seek(5, os.SEEK_CUR) == len(content)
        assert (file.read(), file.seek(-3, os.SEEK_CUR)) == (b"", len(content) - 3)
        file.rewind()
        assert file.read(9) == content[:9]


@pytest.mark.parametrize("mode", ["rb", "rt"])
def test_what_is_no_archive_is_an_os_error_as_in_gzip(genome_file, mode):
    misnamed = genome_file.rename(genome_file.with_suffix(".dnz"))
    with dnazip.open(misnamed, mode) as file, pytest.raises(dnazip.ArchiveError) as raised:
        file.read()
    assert isinstance(raised.value, OSError)
