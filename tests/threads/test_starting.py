import io
import os
import resource
import subprocess
import sys
import threading

import pytest

import dnazip
from dnazip.threads.starting import start_thread
from support.synthetic import fasta, genome

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the limits are those of Linux")


@pytest.fixture
def _unsanitized():
    with open("/proc/self/maps") as maps:
        if "libasan" in maps.read():
            pytest.skip("the sanitizer reserves terabytes")


def limited_to(kind, mib):
    return lambda: resource.setrlimit(kind, (mib << 20, mib << 20))


@pytest.mark.usefixtures("_no_thread_runs")
def test_work_that_needs_a_thread_is_refused_without_one(tmp_path):
    with pytest.raises(dnazip.DnazipError, match="no thread"):
        dnazip.open(io.BytesIO(), "wb")
    fifos = [tmp_path / "1", tmp_path / "2"]
    for path in fifos:
        os.mkfifo(path)
    with pytest.raises(dnazip.DnazipError, match="no thread"):
        dnazip.compress_paired(fifos, io.BytesIO())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_does_not_wait_for_the_threads_of_its_parent():
    released = threading.Event()
    thread = start_thread(released.wait, "waiting")
    if not (child := os.fork()):
        os._exit(thread.is_alive())
    assert thread.is_alive()
    released.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0


@on_linux
@pytest.mark.usefixtures("_unsanitized")
def test_a_thread_with_room_for_little_but_its_stack_is_no_hang():
    script = """if True:
        import os, resource, signal, threading
        from dnazip.threads.starting import start_needed_thread
        threading.stack_size(1 << 24)
        for spare in range(0, 64 << 10, 4096):
            if not (child := os.fork()):
                size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
                signal.alarm(30)
                resource.setrlimit(resource.RLIMIT_AS, (size + (1 << 24) + spare,) * 2)
                try:
                    start_needed_thread(list, "nothing").join()
                finally:
                    os._exit(0)
            assert os.waitpid(child, 0)[1] != signal.SIGALRM
    """
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@on_linux
@pytest.mark.usefixtures("_unsanitized")
@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])
def test_the_defaults_keep_within_ulimit(run, kind):
    limits = {"preexec_fn": limited_to(kind, 300), "env": os.environ | {"OMP_NUM_THREADS": "32"}}
    script = """if True:
        from dnazip.archive.memory import available_memory
        from dnazip.threads.pool import thread_count
        assert (thread_count(None), thread_count(5)) == (1, 5)
        assert 100 << 20 < available_memory() < 300 << 20
    """
    subprocess.run([sys.executable, "-c", script], check=True, **limits)
    content = fasta(genome(100_000)) * 400
    archive = run("compress", "-1", input=content, **limits)[0]
    assert run("cat", input=archive, **limits)[0] == content
