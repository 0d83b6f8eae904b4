import signal
import subprocess
import sys

import pytest

from dnazip._core.base import cpu
from dnazip._core.base.buffer import reuse_freed_memory
from dnazip.threads.starting import Thread
from support.synthetic import fasta, genome

pytest.register_assert_rewrite("support.damage")

# As the command does. It saves time, and shows up a kernel that counts on fresh memory being zero.
reuse_freed_memory()
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def force_portable():
    was_portable = not cpu.uses_avx2()
    yield cpu.force_portable
    cpu.force_portable(was_portable)


@pytest.fixture(params=["chosen", "portable"])
def _either_backend(request, force_portable):
    force_portable(request.param == "portable")


@pytest.fixture
def started(monkeypatch):
    """The threads that dnazip has started."""
    threads, work = [], Thread._work
    monkeypatch.setattr(Thread, "_work", lambda *args: threads.append(args[0]) or work(*args))
    return threads


@pytest.fixture(params=["is refused", "dies at its start"])
def _no_thread_runs(request, monkeypatch):
    def start(function, arguments):
        if request.param == "is refused":
            raise RuntimeError("can't start new thread")

    monkeypatch.setattr("_thread.start_new_thread", start)


@pytest.fixture(scope="session")
def content():
    return fasta(genome(30_000), genome(9_000, seed=1).lower())


@pytest.fixture
def genome_file(tmp_path, content):
    path = tmp_path / "genome.fa"
    path.write_bytes(content)
    return path


@pytest.fixture
def start(tmp_path):
    """Starts the command in `tmp_path`."""

    def start(*words, **options):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        command = [sys.executable, "-m", "dnazip", *map(str, words)]
        return subprocess.Popen(command, cwd=tmp_path, **pipes | options)

    return start


@pytest.fixture
def run(start):
    """Runs the command, checks its exit status, and returns its stdout and stderr."""

    def run(*words, status=0, input=None, **options):
        with start(*words, **options) as process:
            stdout, stderr = process.communicate(input)
        assert process.returncode == status, stderr
        assert b"Traceback" not in (stderr or b"")
        return stdout, (stderr or b"").decode()

    return run
