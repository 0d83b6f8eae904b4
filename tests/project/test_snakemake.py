import gzip
import lzma
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dnazip
from dnazip.files import bgzf
from support.project import ROOT
from support.sequencer import fastq, mate_pairs, shotgun
from support.synthetic import fasta, genome

pytest.importorskip("snakemake")
pytestmark = pytest.mark.timeout(600)

EXAMPLE = ROOT / "examples/snakemake"
# Stands in for a scheduler: it notes what the job asks for, starts it, and prints its id.
SUBMIT = """#!/bin/sh
echo "$1 $2" >> submitted
nohup sh "$3" >> jobs.log 2>&1 &
echo $!
"""


def snakemake(folder, snakefile, *options):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "XDG_CACHE_HOME": str(folder / "cache")}
    command = [sys.executable, "-m", "snakemake", "--snakefile", snakefile, *options]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def write_samples(folder, names):
    first, second = map(fastq, mate_pairs(genome(3000), 100))
    files = {
        "a genome.fa.gz": gzip.compress(fasta(genome(9000))),
        "R1.fq": first,
        "R2.fq": lzma.compress(second),
        "R2.fq.gz": bgzf.members_of(memoryview(second)) + bgzf.END_MEMBER,
        "huge.fq": fastq(shotgun(genome(3000), 300)),
    }
    rows = {
        "genome": "genome\ta genome.fa.gz",
        "single": "single\tR1.fq",
        "paired": "paired\tR1.fq\tR2.fq",
        "shared": "shared\tR1.fq\tR2.fq.gz\t2",
        "huge": "huge\thuge.fq\t\t2",
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    (folder / "samples.tsv").write_text(
        "\n".join(["Sample\tfile\tMate \tshards", *map(rows.get, names)])
    )


def savings(folder):
    rows = [line.split("\t") for line in (folder / "savings.tsv").read_text().splitlines()[1:]]
    assert all(0 < float(row[4]) < 100 for row in rows)
    return {row[0]: int(row[1]) for row in rows}


@pytest.mark.parametrize(
    ("wrapper", "output", "expected"),
    [
        ("compress", "the run.dnz", b"@r/1\nGATTACA\n+\nIIIIIII\n@r/2\nGATTACA\n+\nIIIIIII\n"),
        ("decompress", "the count.txt", b"2\n"),
        ("pack", "the strain.fa", b">s2\nGATTACA\n"),
        ("faidx", "the regions.fa", b">a|1:2-4/rc\nAAT\n>b/rc\nCGTT\n"),
    ],
    ids=lambda value: value if value in ("compress", "decompress", "pack", "faidx") else "",
)
def test_the_wrappers(tmp_path, wrapper, output, expected):
    ran = snakemake(tmp_path, EXAMPLE / f"wrappers/{wrapper}/test/Snakefile", "--cores", "2")
    assert ran.returncode == 0, ran.stderr
    made = (tmp_path / output).read_bytes()
    assert (dnazip.decompress(made, interleave=True) if wrapper == "compress" else made) == expected
    assert (tmp_path / f"the logs/{wrapper}.log").exists()


def test_the_workflow_locally_with_a_changed_row_and_an_archive_that_differs(tmp_path):
    write_samples(tmp_path, ["genome", "single", "paired", "huge"])
    ran = snakemake(tmp_path, EXAMPLE / "Snakefile", "--cores", "2")
    assert ran.returncode == 0, ran.stderr
    assert savings(tmp_path) == {"genome": 1, "single": 100, "paired": 200, "huge": 300}
    sheet = tmp_path / "samples.tsv"
    sheet.write_text(sheet.read_text().replace("huge.fq", "R1.fq"))
    (tmp_path / "archives/single.dnz").write_bytes(dnazip.compress(b"@other\nA\n+\nI\n"))
    ran = snakemake(tmp_path, EXAMPLE / "Snakefile", "--cores", "1", "--keep-going")
    assert (ran.returncode, " differ: " in ran.stdout + ran.stderr) == (1, True), ran.stderr
    assert not (tmp_path / "checks/single.ok").exists()
    assert dnazip.info(tmp_path / "archives/huge.dnz").records == 100
    assert "R1.fq" in (tmp_path / "checks/huge.ok").read_text()


def test_the_workflow_after_its_originals_are_deleted(tmp_path):
    def run(*options):
        ran = snakemake(tmp_path, EXAMPLE / "Snakefile", "--cores", "2", *options)
        return ran.returncode, ran.stdout + ran.stderr

    def kept():
        paths = [*tmp_path.glob("archives/[ph]*"), *tmp_path.glob("checks/[ph]*")]
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in paths}

    write_samples(tmp_path, ["paired", "huge"])
    status, said = run()
    assert status == 0, said
    before, table = kept(), (tmp_path / "savings.tsv").read_text()
    assert f"huge\t300\t{(tmp_path / 'huge.fq').stat().st_size}\t" in table
    for name in ("R1.fq", "R2.fq", "huge.fq", "savings.tsv"):
        (tmp_path / name).unlink()
    with (tmp_path / "samples.tsv").open("a") as sheet:
        sheet.write("\n=it's new/1\ta genome.fa.gz\tNA")
    for option in ("--dry-run", "--forceall"):
        status, said = run(option)
        assert (status, kept()) == (0, before), said
    assert (tmp_path / "savings.tsv").read_text().startswith(f"{table}'=it's new/1\t1\t")


def test_the_workflow_through_a_cluster_executor(tmp_path):
    write_samples(tmp_path, ["single", "shared"])
    (tmp_path / "submit").write_text(SUBMIT)
    ran = snakemake(
        tmp_path,
        EXAMPLE / "Snakefile",
        *("--executor", "cluster-generic", "--jobs", "4", "--seconds-between-status-checks", "1"),
        *("--default-resources", "mem_mb=500", "--config", "genome_size=3K"),
        *("--cluster-generic-submit-cmd", "sh submit {threads} {resources.mem_mb}"),
    )
    assert ran.returncode == 0, ran.stderr + (tmp_path / "jobs.log").read_text()
    assert savings(tmp_path) == {"single": 100, "shared": 200}
    assert (tmp_path / "submitted").read_text().splitlines().count("4 1281") == 3
