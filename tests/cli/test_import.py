import subprocess
import sys

import pytest

import dnazip
from support.sam import PAIRS, SINGLE, write_reads


def samtools_fastq(path):
    script = "import pysam, sys; pysam.fastq('-T', '*', sys.argv[1], save_stdout='/dev/stdout')"
    return subprocess.check_output([sys.executable, "-c", script, path])


@pytest.mark.parametrize("suffix", ["sam", "bam", "cram"])
def test_it_stores_what_samtools_gives(run, tmp_path, suffix):
    write_reads(path := tmp_path / f"reads.{suffix}", SINGLE)
    assert "conversion" in run("import", path.name)[1]
    content = dnazip.decompress((tmp_path / "reads.fq.dnz").read_bytes())
    assert content == samtools_fastq(path)
    assert content.count(b"\tML:B:C,7") == 50
    assert "already exists" in run("import", path.name, status=1)[1]


def test_mates_become_paired_files(run, tmp_path):
    write_reads(tmp_path / "run.bam", PAIRS)
    run("import", "run.bam", "-1", "-o", "out.dnz")
    assert dnazip.info(tmp_path / "out.dnz").files == ("run_1.fq", "run_2.fq")
    assert run("cat", "--interleave", "out.dnz")[0] == samtools_fastq(tmp_path / "run.bam")


def test_a_read_without_its_mate_or_a_pipe_gives_one_file(run, tmp_path):
    write_reads(path := tmp_path / "run.bam", PAIRS[:41] + PAIRS[42:60] + SINGLE[:1])
    assert dnazip.decompress(run("import", "-c", "run.bam")[0]) == samtools_fastq(path)
    write_reads(path, PAIRS[:10])
    assert dnazip.decompress(run("import", input=path.read_bytes())[0]) == samtools_fastq(path)


def test_bad_input_leaves_no_archive(run, tmp_path, genome_file):
    write_reads(path := tmp_path / "run.bam", SINGLE * 300)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "cannot be read as SAM, BAM or CRAM" in run("import", "run.bam", status=1)[1]
    assert "dnazip compress" in run("import", "genome.fa", status=1)[1]
    assert "the input itself" in run("import", "run.bam", "-fo", "run.bam", status=1)[1]
    assert sorted(tmp_path.iterdir()) == [genome_file, path]


def test_reads_that_samtools_leaves_out_are_counted(run):
    twins = b"r\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n" * 3
    assert "their neighbour's name: 2" in run("import", input=twins)[1]


@pytest.mark.parametrize("lines", [PAIRS[:40:2] + PAIRS[1:40:2], PAIRS[::4] + PAIRS[3::4]])
def test_scattered_mates_are_warned_of(run, tmp_path, lines):
    write_reads(path := tmp_path / "run.bam", lines)
    assert run("import", "run.bam")[1].count("`samtools collate`") == 1
    assert "`samtools collate`" in run("import", input=path.read_bytes())[1]
