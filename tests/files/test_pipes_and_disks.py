import contextlib
import os
import pty
import re
import resource
import signal
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import dnazip


@contextlib.contextmanager
def terminal():
    """A descriptor, and a list that holds what was shown on it once the block has ended."""
    ours, theirs = pty.openpty()
    shown = []
    yield theirs, shown
    os.write(theirs, b"\0")
    while not b"".join(shown).endswith(b"\0"):
        shown.append(os.read(ours, 4096))
    os.close(ours)
    os.close(theirs)


def test_fifos_on_both_sides(run, tmp_path, content):
    source, sink = tmp_path / "in", tmp_path / "out"
    os.mkfifo(source)
    os.mkfifo(sink)
    with ThreadPoolExecutor() as threads:
        threads.submit(source.write_bytes, content)
        archive = threads.submit(sink.read_bytes)
        run("compress", "--verify", "in", "-o", "out")
        assert dnazip.decompress(archive.result()) == content
    assert stat.S_ISFIFO(sink.stat().st_mode)


def test_descriptors_by_name(run, tmp_path, content):
    with (tmp_path / "redirected").open("wb") as file:
        run("compress", "/dev/stdin", "-o", "/dev/stdout", input=content, stdout=file)
    assert dnazip.decompress((tmp_path / "redirected").read_bytes()) == content


def test_non_blocking_pipes_lose_nothing(start, content):
    def unblock():
        os.set_blocking(0, False)
        os.set_blocking(1, False)

    archive = dnazip.compress(content * 20)
    with start("cat", preexec_fn=unblock) as process:
        process.stdin.write(archive[:100])
        process.stdin.flush()
        time.sleep(0.5)  # lets it find the pipe empty
        assert process.communicate(archive[100:]) == (content * 20, b"")


def test_a_reader_that_leaves_early_is_no_error_to_report(start, tmp_path, content):
    (tmp_path / "a.dnz").write_bytes(dnazip.compress(content * 100))
    with start("cat", "a.dnz") as process:
        assert process.stdout.read(5) == b">seq0"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGPIPE)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_device(run, genome_file):
    _, stderr = run("compress", "genome.fa", "-o", "/dev/full", status=1)
    assert stderr == "dnazip: /dev/full: No space left on device\n"
    with open("/dev/full", "wb") as full:
        _, stderr = run("compress", "-c", "genome.fa", stdout=full, status=1)
    assert stderr == "dnazip: <stdout>: No space left on device\n"


@pytest.mark.parametrize("threads", [1, 2])
def test_a_disk_that_fills_up_loses_nothing(
    run, tmp_path, genome_file, content, threads, monkeypatch
):
    # Python would leave a cached module cut short.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    (tmp_path / "genome.fa.dnz").write_bytes(b"earlier")
    words = "compress", "-f", "--rm", "-t", threads, "genome.fa"
    assert (
        run(*words, preexec_fn=small_disk, status=1)[1] == "dnazip: genome.fa.dnz: File too large\n"
    )
    left = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert left == {"genome.fa": content, "genome.fa.dnz": b"earlier"}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGKILL])
def test_a_signal_leaves_nothing_partial(start, tmp_path, content, number, threads):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    archive = tmp_path / "out.dnz"
    archive.write_bytes(b"earlier")
    with start("compress", "-1f", "-t", threads, "-o", "out.dnz", preexec_fn=listen) as process:
        process.stdin.write(content * 250)  # returns only once more than a block has been read
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait() == -number
        stderr = process.stderr.read().decode()
    assert archive.read_bytes() == b"earlier"
    if number != signal.SIGKILL:
        assert re.fullmatch(rf"dnazip: .*{number.name}.*\n", stderr)
        assert os.listdir(tmp_path) == ["out.dnz"]


@pytest.mark.parametrize("where", [["-c"], ["-o", "/dev/stdout"]])
def test_an_archive_is_not_written_to_a_terminal(run, genome_file, where):
    with terminal() as (screen, shown):
        _, stderr = run("compress", "genome.fa", *where, stdout=screen, status=1)
    assert "terminal; redirect it" in stderr
    assert shown == [b"\0"]


def test_a_terminal_is_not_waited_on_for_input(run):
    with terminal() as (keyboard, _):
        assert "name a file" in run("decompress", stdin=keyboard, status=2)[1]


@pytest.mark.parametrize(("options", "expected"), [([], True), (["-q"], False)])
def test_a_progress_bar_on_a_terminal(run, genome_file, options, expected):
    with terminal() as (screen, shown):
        run("compress", "genome.fa", *options, stderr=screen)
    assert (b"%|" in b"".join(shown)) == expected


def test_an_output_is_no_older_than_any_input(tmp_path, genome_file):
    files = [tmp_path / name for name in ("R1.fq", "R2.fq")]
    for when, file in zip((100, 300), files, strict=True):
        file.write_bytes(b"@r\nACGT\n+\nIIII\n")
        os.utime(file, (when, when))
    for when, latest in ((200, 300), (400, 400)):
        os.utime(genome_file, (when, when))
        dnazip.compress_paired(files, tmp_path / "run.dnz", reference=genome_file, force=True)
        assert (tmp_path / "run.dnz").stat().st_mtime == latest
    os.utime(genome_file, (500, 500))
    dnazip.decompress_file(tmp_path / "run.dnz", reference=genome_file, force=True)
    assert [file.stat().st_mtime for file in files] == [500, 500]


def test_a_refused_mode_does_not_cost_the_time(genome_file, monkeypatch):
    def refuse(*_):
        raise PermissionError

    os.utime(genome_file, (100, 100))
    monkeypatch.setattr(os, "fchmod", refuse)
    assert os.stat(dnazip.compress_file(genome_file).destination).st_mtime == 100


def test_a_link_that_is_made_and_reports_an_error(genome_file, content, monkeypatch):
    def link_as_over_nfs(*names, link=os.link):
        link(*names)
        raise FileExistsError

    monkeypatch.setattr(os, "link", link_as_over_nfs)
    dnazip.compress_file(genome_file, remove=True)
    [archive] = genome_file.parent.iterdir()
    assert dnazip.decompress(archive.read_bytes()) == content
