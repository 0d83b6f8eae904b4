import os
import signal
import subprocess
import sys
import threading

import pytest

import dnazip
from dnazip.archive.read import decoding
from dnazip.archive.write import encoding
from dnazip.threads.pool import map_in_order
from support.synthetic import fasta, genome

PATIENCE = 60


@pytest.fixture
def stuck(started):
    """Work that presses Ctrl-C, and does not end until the test has. It lists what did end."""
    released, pressed = threading.Event(), threading.Lock()

    def work(*_):
        assert threading.get_ident() != threading.main_thread().ident
        if work.presses and pressed.acquire(blocking=False):
            work.timer.start()
        released.wait(PATIENCE)
        work.ended.append(True)

    work.ended, work.presses = [], True
    work.timer = threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield work
    released.set()
    for thread in started:
        if thread.name == "dnazip":
            thread.join()
    signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("options", [{"level": 9}, {"method": "offline1"}])
def test_an_interrupt_does_not_wait_for_an_encoder(monkeypatch, stuck, content, threads, options):
    monkeypatch.setattr(encoding.BlockEncoder, "encode_bases", stuck)
    with pytest.raises(KeyboardInterrupt):
        dnazip.compress(content, threads=threads, **options)
    assert not stuck.ended


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_does_not_wait_for_a_decoder(monkeypatch, stuck, threads):
    archive = dnazip.compress(fasta(genome(9_000) * 120), method="bwt")
    monkeypatch.setattr(decoding, "prepare_bases", stuck)
    with pytest.raises(KeyboardInterrupt):
        dnazip.decompress(archive, threads=threads)
    assert not stuck.ended


def test_nor_does_one_that_comes_between_results(stuck):
    stuck.presses = False
    results = map_in_order(lambda item, turn: item and stuck(), range(9), 2)
    next(results)
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        results.close()
    assert not stuck.ended


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGXCPU])
def test_a_signal_ends_a_command_that_is_deep_in_a_kernel(tmp_path, number):
    script = """if True:
        import hashlib, os, resource, signal, sys, threading
        from dnazip.cli.stopping import run_until_stopped
        from dnazip.store import commit

        def command():
            open("partial", "x").close()
            commit._temporaries.add("partial")
            threading.Timer(0.1, os.kill, (os.getpid(), int(sys.argv[1]))).start()
            hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        run_until_stopped(command)
    """
    command = [sys.executable, "-c", script, str(number.value)]
    ended = subprocess.run(
        command, cwd=tmp_path, capture_output=True, timeout=PATIENCE, check=False
    )
    assert [number.name in line for line in ended.stderr.decode().splitlines()] == [True]
    assert (ended.returncode, os.listdir(tmp_path)) == (-number, [])
