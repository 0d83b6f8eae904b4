"""The phases of the progress bar, and text that fits 80 columns."""

import fcntl
import gzip
import os
import pty
import re
import struct
import termios
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

import dnazip
from dnazip.files.phases import watched_by
from support.folders import write_tree
from support.formats.sam import PAIRS, write_reads
from support.runs import SMALL, deep_pairs
from support.sequencer import fastq, mate_pairs
from support.synthetic import fasta, genome, paired_archive_of

R1, R2 = (f"SAMPLE_S1_L001_R{mate}_001.fastq.gz" for mate in (1, 2))
PAIR = "SAMPLE_S1_L001_001.dnz"


@pytest.fixture
def _delivered(tmp_path):
    mates = (gzip.compress(fastq(reads)) for reads in mate_pairs(genome(900), 200, 50))
    write_tree(tmp_path, dict(zip((R1, R2), mates, strict=True)))


@pytest.fixture
def on_terminal(start):
    """Runs the command on a terminal, and returns each line that it draws."""

    def on_terminal(*words, columns=80):
        ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        shown = b""
        with start(*words, stdout=theirs, stderr=theirs) as process:
            os.close(theirs)
            with suppress(OSError):  # which is how Linux says that the other side has closed
                while more := os.read(ours, 4096):
                    shown += more
        os.close(ours)
        assert process.returncode == 0, shown
        return list(filter(str.strip, re.split(r"[\r\n]|\x1b\[K", shown.decode())))

    return on_terminal


def phases_in(lines):
    return list(dict.fromkeys(re.findall(r": ([a-z ]+?) +\d+%\|", "\n".join(lines))))


@pytest.mark.usefixtures("_delivered")
def test_the_bar_names_its_phases(on_terminal):
    for words, phases in [
        (f"pack --verify {R1} {R2} -o {PAIR}", ["reading", "compressing", "verifying"]),
        (f"compress --rm {R1}", ["compressing", "verifying"]),
        (f"decompress --exact {R1[:-3]}.dnz", ["rebuilding"]),
        (f"unpack {PAIR}", ["restoring"]),
        ("test -r .", ["verifying"]),
    ]:
        lines = on_terminal(*words.split())
        assert phases_in(lines) == phases
        assert max(map(len, lines)) <= 80


@pytest.mark.usefixtures("_delivered")
def test_commands_that_rewrite_or_convert_show_the_bar_unless_quiet(on_terminal, run, tmp_path):
    write_reads(tmp_path / "run.bam", PAIRS)
    run("pack", R1, R2, "-o", PAIR)
    for words, phases in [
        (f"recompress -1 {PAIR}", ["compressing", "verifying"]),
        (f"remove {PAIR} {R2[:-3]}", ["compressing", "verifying"]),
        (f"protect {PAIR}", ["verifying", "writing"]),
        (f"repair {PAIR} --copy {PAIR} -o copy.dnz", ["verifying", "merging", "writing"]),
        ("import run.bam", ["compressing", "finding mates"]),
    ]:
        assert phases_in(on_terminal(*words.split())) == phases
    assert on_terminal("protect", "-q", PAIR) == []


class Watcher:
    def __init__(self):
        self.sizes, self.counts = {}, Counter()

    def __call__(self, phase, size):
        self.sizes[phase] = size
        return lambda done: self.counts.update({phase: done})


@pytest.mark.parametrize("threads", [1, 2])
def test_the_first_pass_is_counted_and_changes_no_byte(threads):
    with watched_by(watcher := Watcher()):
        archive = paired_archive_of(deep_pairs(), threads=threads, **SMALL)
    assert archive == paired_archive_of(deep_pairs(), threads=threads, **SMALL)
    assert 0 < watcher.counts["finding contigs"] <= watcher.sizes["finding contigs"]


def test_verifying_is_counted_apart_from_a_caller_s_progress(genome_file, content):
    sizes = []
    with watched_by(watcher := Watcher()):
        size = dnazip.compress_file(genome_file, verify=True, progress=sizes.append).archive_size
    assert sum(sizes) == len(content)
    assert watcher.counts == watcher.sizes == {"verifying": size}


def test_verifying_an_archive_that_is_there_already_is_counted(genome_file):
    size = dnazip.compress_file(genome_file).archive_size
    with watched_by(watcher := Watcher()):
        dnazip.compress_file(genome_file, verify=True)
    assert watcher.counts == watcher.sizes == {"verifying": size}


def test_recompressing_is_counted_against_the_earlier_size(genome_file):
    earlier = dnazip.compress_file(genome_file, level=1)
    with watched_by(watcher := Watcher()):
        size = dnazip.recompress(earlier.destination, level=5).archive_size
    assert watcher.sizes["compressing"] == earlier.archive_size
    assert watcher.counts["compressing"] == size


def test_mending_is_counted(genome_file):
    archive = Path(dnazip.compress_file(genome_file, parity=10).destination)
    sound = archive.read_bytes()
    archive.write_bytes(sound[:99] + bytes([sound[99] ^ 1]) + sound[100:])
    with watched_by(watcher := Watcher()):
        dnazip.repair(archive)
    assert archive.read_bytes() == sound
    assert 0 < watcher.counts["mending"] == watcher.sizes["mending"] < len(sound)
    assert watcher.counts["writing"] == watcher.sizes["writing"] == len(sound)


@pytest.mark.usefixtures("_delivered")
def test_summaries_fit(run, tmp_path):
    write_tree(tmp_path, {(reference := "GCF_000005845.2_genomic.fna"): fasta(genome(900))})
    for words in [
        f"compress -v --md5 --paired {R1} {R2} -o {PAIR}",
        f"compress -v {R1} --reference {reference}",
        f"protect {PAIR}",
        f"repair {PAIR}",
        f"decompress {PAIR}",
        f"unpack {PAIR} -C restored",
        f"compress -r {R1} {R2} --output-dir archives",
        f"analyze --sample 1K {R1}",
    ]:
        printed, said = run(*words.split())
        assert 0 < max(map(len, (printed.decode() + said).splitlines())) <= 80, words


@pytest.mark.usefixtures("_delivered")
def test_list_fits_a_terminal_and_info_leaves_out_no_figure(run, on_terminal):
    run("compress", "--paired", R1, R2, "-o", PAIR)
    heading, *rows = map(str.split, run("list", PAIR)[0].decode().splitlines())
    known = {title for title, cell in zip(heading, rows[0], strict=True) if cell != "-"}
    narrow = on_terminal("list", PAIR)
    assert max(map(len, narrow)) <= 80
    assert [row.split()[:3] for row in narrow] == [row[:3] for row in (heading, *rows)]
    assert set(on_terminal("list", PAIR, columns=200)[0].split()) == known
    assert known <= set(run("info", PAIR)[0].decode().split())
