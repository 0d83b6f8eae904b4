"""Whatever is run, killed, changed and run again, the latest content of every file can be had."""

import gzip
import io
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import dnazip
from dnazip.cli import main
from dnazip.files.names import unwrapped_name
from support.sequencer import fastq, mate_pairs
from support.synthetic import bases, fasta, genome

NAMES = ["a_R1.fq.gz", "a_R2.fq.gz", "a_I1.fq", "g.fa", "inner/h.fa"]
COMMANDS = [
    "compress -r --auto-pair run --output-dir store",
    "compress -r run --output-dir store",
    "compress --paired run/a_R1.fq.gz run/a_R2.fq.gz -o store/a.dnz",
    "compress run/g.fa -o store/g.fa.dnz",
    "pack run -o store/all.dnz",
    "pack --append run -o store/all.dnz",
    "pack --update run -o store/all.dnz",
    "decompress -r store --output-dir back",
]
CHANGES = ("os.rename", "os.link", "os.remove", "os.rmdir", "os.mkdir", "os.utime")
KILLED = 99


def content_of(name, version):
    if name.endswith(".fa"):
        return fasta(bases(200, version), name.encode().translate(b"ACGT" * 64))
    return fastq(mate_pairs(genome(500, version + ("I1" in name) * 99), 4, 30)["R2" in name])


def run_until(words, step):
    """Run a command in a fork, which dies without cleaning up after so many changes to files."""
    steps = iter(range(step))

    def count(event, _):
        if event in CHANGES and next(steps, None) is None:
            os._exit(KILLED)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        if not (child := os.fork()):
            try:
                sys.addaudithook(count)
                sys.stderr = io.StringIO()
                status = main([*words, "-q", "-t1"])
                os._exit(2 if "unexpected" in sys.stderr.getvalue() else status)
            finally:
                os._exit(2)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 1, KILLED)
    return status


def recoverable():
    for path in Path().rglob("[!.]*.*"):
        if path.suffix == ".dnz":
            yield from (member.read() for member in dnazip.Collection(path, threads=1).values())
        else:
            yield (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes())


class Lab(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home, self.folder = os.getcwd(), tempfile.mkdtemp()
        os.chdir(self.folder)
        os.mkdir("store")
        self.originals, self.versions, self.latest = {}, 0, None
        for name in NAMES:
            self.deliver(name)

    def teardown(self):
        os.chdir(self.home)
        shutil.rmtree(self.folder)

    @rule(name=st.sampled_from(NAMES))
    def deliver(self, name):
        """It keeps its size and its time, so that only its content tells."""
        self.versions += 1
        self.originals[name] = content = content_of(name, self.versions)
        (path := Path("run", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(content, 0, mtime=0) if name.endswith(".gz") else content)
        os.utime(path, ns=(10**18, 10**18))

    @rule(
        command=st.sampled_from(COMMANDS),
        flags=st.sampled_from(["", "--rm", "--rm", "-f", "-f --rm"]),
        step=st.integers(0, 24),
    )
    def start(self, command, flags, step):
        if "decompress" in command:
            flags = flags.replace("-f", "")  # which would be asked to replace a later version
        self.latest = f"{command} {flags}".split()
        run_until(self.latest, step)

    @precondition(lambda self: self.latest)
    @rule(forces=st.booleans())
    def retry(self, forces):
        run_until([*self.latest, *["-f"] * (forces and "decompress" not in self.latest)], 999)

    @precondition(lambda self: os.path.exists("store/all.dnz"))
    @rule(name=st.sampled_from(NAMES), step=st.integers(0, 6))
    def withdraw(self, name, step):
        run_until(["remove", "store/all.dnz", f"run/{unwrapped_name(name)}"], step)
        self.originals.pop(name, None)

    @precondition(lambda self: os.path.exists("store/all.dnz"))
    @rule(step=st.integers(0, 6))
    def recompress(self, step):
        run_until(["recompress", "-2", "store/all.dnz"], step)

    @invariant()
    def every_original_can_be_had(self):
        found = set(recoverable())
        assert [name for name, content in self.originals.items() if content not in found] == []


Lab.TestCase.settings = settings(
    max_examples=int(os.environ.get("DNAZIP_TEST_EXAMPLES", 15)),
    stateful_step_count=12,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
TestLab = pytest.mark.slow(seed(1)(Lab).TestCase)


@pytest.mark.slow
@pytest.mark.parametrize("command", [*COMMANDS[::2], COMMANDS[-1]])
def test_a_command_that_is_killed_at_any_step_is_finished_by_running_it_again(command):
    words = [*command.split(), "--rm"]
    for step in range(999):
        lab = Lab()
        try:
            if "decompress" in words:
                assert run_until([*COMMANDS[0].split(), "--rm"], 999) == 0
            if run_until(words, step) != KILLED:
                break
            assert run_until(words, 999) == 0, step
            lab.every_original_can_be_had()
            source = "store" if "decompress" in words else "run"
            assert list(Path(source).rglob("a*[R.][12d]*")) == []
        finally:
            lab.teardown()
    assert step > 3
