import re
import subprocess
import sys
import warnings

import pytest

import dnazip
from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.memory import Allowance
from dnazip.archive.write.settings import checked_settings
from dnazip.archive.write.writer import write_frame
from dnazip.coders.levels import MIB
from dnazip.files.streams import Source
from support.synthetic import fasta, genome

LIST = b"1," * 1_500_000
ODD = {
    "a long title": b">t " + LIST + b"\nACGT\n",
    "a long name": b"@t " + LIST + b"\nACGT\n+\nIIII\n",
    "a long plus line": b"@t\nACGT\n+" + LIST + b"\nIIII\n",
    "empty records": b">\n" * 3_000_000,
    "tiny reads": b"@a\nA\n+\nI\n" * 1_800_000,
    "short runs": b">a\n" + b"aRuYTn" * 1_000_000 + b"\n",
}
# A child's peak starts from its parent's size, so the parent has to be small.
MEASURE = """if True:
    import os, sys
    command = [sys.executable, "-m", "dnazip", *sys.argv[1:]]
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    print(os.waitstatus_to_exitcode(status), usage.ru_maxrss >> 10, file=sys.stderr)
"""


@pytest.fixture
def within(tmp_path):
    """Runs a command under a limit in MiB, which it must keep. Gives any that it asks for."""
    if sys.platform != "linux":
        pytest.skip("the peaks are those of Linux")
    with open("/proc/self/maps") as maps:
        sanitized = "libasan" in maps.read()  # whose own memory would be counted

    def within(limit, *words, input):
        command = [sys.executable, "-c", MEASURE, *words, "--memory", f"{limit}M"]
        said = subprocess.run(command, input=input, cwd=tmp_path, capture_output=True, check=True)
        status, peak = map(int, said.stderr.split()[-2:])
        asked = re.search(rb"--memory (\d+)M", said.stderr)
        assert status == bool(asked), said.stderr
        assert sanitized or peak <= limit
        return asked and int(asked[1])

    return within


def with_names_in_tokens(content, **changes):
    """However long they are, as earlier versions wrote them."""
    settings = checked_settings(1, threads=1)._replace(**changes)
    naming = settings.level.naming._replace(token_room=1 << 40)
    settings = settings._replace(level=settings.level._replace(naming=naming))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        return b"".join(write_frame([Source(iter([content]), "")], settings))


def blocks_of(archive):
    return [each for each in walk(Source(iter([archive]), "")) if isinstance(each, StoredBlock)]


@pytest.mark.parametrize("kind", ODD)
def test_odd_content_is_refused_until_the_limit_holds_it(within, kind):
    archive, limits = with_names_in_tokens(ODD[kind]), [60]
    while asked := within(limits[-1], "test", "-t2", input=archive):
        assert asked > limits[-1]
        limits.append(asked)
    assert 2 <= len(limits) <= 3


def test_long_names_among_ordinary_blocks_take_turns(within):
    ordinary = b"".join(b">read%d\nACGT\n" % number for number in range(5000))
    archive = (with_names_in_tokens(ordinary) + with_names_in_tokens(ODD["a long title"])) * 4
    assert not within(220, "test", "-t8", input=archive)


def test_a_tiny_archive_does_not_set_the_threads_for_a_large_one(within, content):
    large = dnazip.compress(fasta(genome(80_000) * 100), 1)
    assert not within(80, "test", "-t8", input=dnazip.compress(content) + large * 12)


def test_a_long_title_is_compressed_within_the_limit(within):
    assert not within(100, "compress", "-c", input=ODD["a long title"] * 2)
    archive = dnazip.compress(b">t " + LIST * 2 + b"\nACGT\n", 1)
    assert not within(100, "test", input=archive)


@pytest.mark.parametrize("limit", [None, 100 * MIB, 200 * MIB])
@pytest.mark.parametrize("threads", [1, 4])
def test_ordinary_names_need_no_more_than_their_heads_say(limit, threads):
    reads = b"".join(b"@run7:%d:%d\nACGT\n+\nIIII\n" % (n, n * n) for n in range(60_000))
    archive = with_names_in_tokens(reads, block_bytes=MIB // 2)
    assert dnazip.decompress(archive, threads=threads, memory=limit) == reads


def test_a_block_that_is_refused_leaves_those_before_it_room_for_names():
    allowance = Allowance(50 * MIB)
    (block,) = blocks_of(with_names_in_tokens(b">a 1\nA\n" * 1000))
    allowance.note(30, block.head._replace(content_size=100 * MIB))
    assert allowance.most_token_room(block.head) >= MIB


def test_the_default_limit_holds_up_no_thread_for_ordinary_blocks():
    allowance = Allowance(None)
    (block,) = blocks_of(dnazip.compress(b"@read:1234:5678\nACGTACGT\n+\nIIIIIIII\n" * 200_000, 1))
    allowance.admit(30, block.head, "")
    allowance.expect_long_names(block.head)
    assert allowance.blocks_at_once() >= 10


def test_reads_gain_from_a_reference_even_with_little_memory(tmp_path):
    bases, reference = genome(600_000), tmp_path / "reference.fa"
    reference.write_bytes(fasta(bases))
    reads = b"".join(
        b"@r\n%b\n+\n%b\n" % (bases[start : start + 100], b"I" * 100)
        for start in range(0, 590_000, 100)
    )
    archive = dnazip.compress(reads, 2, reference=reference, memory=100 * MIB)
    assert len(archive) < len(bases) // 20
    assert dnazip.decompress(archive, reference=reference) == reads
