import gzip
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dnazip
from dnazip.files import bgzf
from support.project import ROOT
from support.sequencer import fastq, mate_pairs
from support.synthetic import fasta, genome

pytest.importorskip("snakemake")
pytestmark = pytest.mark.timeout(600)

EXAMPLE = ROOT / "examples/snakemake"
read_sheet = runpy.run_path(str(EXAMPLE / "sample_sheet.py"))["read_sheet"]
HEADER = "sample\tfile\tmate\tshards\n"
SHEET = HEADER + "é\tR1.fq\tR2.fq\t\nNA\tbig.fq\t\t8\n"
# Stands in for a scheduler: it notes what the job asks for, starts it, and prints its id.
SUBMIT = """#!/bin/sh
echo "$1 $2" >> submitted
nohup sh "$3" >> jobs.log 2>&1 &
echo $!
"""
# Stands in for fastp where that is not installed, and takes its options in the example's order.
COPYING_FASTP = """#!/bin/sh
cat "$4" > "$8" & cat "$6" > "${10}"
wait $! && touch "${12}"
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".snakemake/cache"))
    first, second = map(fastq, mate_pairs(genome(3000), 100))
    Path("R1.fq").write_bytes(first)
    Path("R2.fq.gz").write_bytes(bgzf.compress_blocks(memoryview(second)) + bgzf.EOF_BLOCK)
    Path("-a genome.fa.gz").write_bytes(gzip.compress(fasta(genome(9000))))


def snakemake(*options, snakefile="Snakefile", status=0):
    command = [sys.executable, "-m", "snakemake", "-s", EXAMPLE / snakefile, "-c2", *options]
    ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert status in (None, ran.returncode), ran.stdout
    return ran.stdout


def write_sheet(*rows):
    Path("samples.tsv").write_text(HEADER + "\n".join(rows))


def files_below(folder):
    paths = [path for path in Path(folder).rglob("*") if path.parts[0] != ".snakemake"]
    return {path: (path.stat().st_ctime_ns, path.is_file() and path.read_bytes()) for path in paths}


def savings():
    rows = [line.split("\t") for line in Path("savings.tsv").read_text().splitlines()[1:]]
    assert all(0 < float(row[4]) < 100 for row in rows)
    return {row[0]: (int(row[1]), int(row[2])) for row in rows}


def deliver_again(path):
    """Change one base in the middle, and keep the size and the mtime."""
    status, content = path.stat(), path.read_bytes()
    start = content.index(b"ACG", len(content) // 2)
    path.write_bytes(content[:start] + b"T" + content[start + 1 :])
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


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
def test_the_wrappers(wrapper, output, expected):
    snakemake(snakefile=f"wrappers/{wrapper}/test/Snakefile")
    made = Path(output).read_bytes()
    assert (dnazip.decompress(made, interleave=True) if wrapper == "compress" else made) == expected
    assert Path(f"the logs/{wrapper}.log").exists()


def test_one_rule_reads_a_paired_archive_and_another_writes_one(tmp_path, monkeypatch):
    if not shutil.which("fastp"):
        Path("fastp").write_text(COPYING_FASTP)
        Path("fastp").chmod(0o700)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    os.mkdir("raw")
    Path("R2.fq").write_bytes(gzip.decompress(Path("R2.fq.gz").read_bytes()))
    dnazip.compress_paired(["R1.fq", "R2.fq"], "raw/a b.dnz")
    snakemake(snakefile="paired/Snakefile")
    dnazip.unpack("trimmed/a b.dnz", "got")
    words = "fastp --thread 1 -i R1.fq -I R2.fq -o 1.fq -O 2.fq -j report.json -h /dev/null"
    subprocess.run(words.split(), check=True, capture_output=True)
    for mate in "12":
        assert Path(f"got/a b_{mate}.fq").read_bytes() == Path(f"{mate}.fq").read_bytes() != b""


def test_archives_outlive_their_originals():
    write_sheet("pair\tR1.fq\tR2.fq.gz", "=it's new/1\t-a genome.fa.gz")
    snakemake()
    sizes = [os.path.getsize(name) for name in ("R1.fq", "R2.fq.gz", "-a genome.fa.gz")]
    expected = {"pair": (200, sizes[0] + sizes[1]), "'=it's new/1": (1, sizes[2])}
    assert savings() == expected
    assert "Nothing to be done" in snakemake()
    archives = files_below("archives")
    os.remove("R2.fq.gz")
    snakemake("--forceall", "archives/pair.dnz", "archives/=it's new/1.dnz")
    snakemake("--delete-all-output")
    snakemake("--forceall")
    os.remove("-a genome.fa.gz")
    snakemake("--forceall")
    assert savings() == expected
    deliver_again(Path("R1.fq"))
    assert re.search(r"'R2\.fq\.gz'.*no checked archive", snakemake("--forceall", status=1))
    write_sheet("pair\tR3.fq\tR4.fq")
    assert re.search(r"'R3\.fq'.*no checked archive", snakemake(status=1))
    assert files_below("archives") == archives


def test_other_content_loses_its_check_and_replaces_no_archive():
    write_sheet("again\tR1.fq", "changed\tR2.fq.gz")
    snakemake()
    archives = files_below("archives")
    deliver_again(Path("R1.fq"))
    write_sheet("again\tR1.fq", "changed\t-a genome.fa.gz")
    os.remove("R2.fq.gz")
    before = files_below("."), files_below(EXAMPLE)
    for option in ("--dry-run", "--summary", "--dag"):
        snakemake(option)
    assert "Lints for" in snakemake("--lint", status=None)
    assert (files_below("."), files_below(EXAMPLE)) == before
    assert "move that archive away" in snakemake("--keep-going", status=1)
    assert (files_below("archives"), files_below("checks")) == (archives, {})
    os.rename("archives", "earlier")
    snakemake()
    assert dnazip.decompress(Path("archives/again.dnz").read_bytes()) == Path("R1.fq").read_bytes()
    os.rename(".snakemake", "forgotten")
    deliver_again(Path("R1.fq"))
    assert re.search(r"changed.*checks/again\.ok", snakemake(status=1))
    assert os.listdir("checks") == ["changed.ok"]


def test_private_shards_through_a_cluster_executor():
    write_sheet("shared\tR1.fq\tR2.fq.gz\t2")
    os.chmod("R1.fq", 0o400)
    Path("submit").write_text(SUBMIT)
    snakemake(
        *("--executor", "cluster-generic", "--jobs", "4", "--seconds-between-status-checks", "1"),
        *("--default-resources", "mem_mb=500", "--config", "genome_size=3K", "--cores", "4"),
        *("--cluster-generic-submit-cmd", "sh submit {threads} {resources.mem_mb}"),
    )
    assert savings()["shared"][0] == 200
    assert os.stat("archives/shared.dnz").st_mode & 0o077 == 0
    assert Path("submitted").read_text().splitlines() == ["4 1281", "4 1281", "1 500", "4 1170"]


def test_a_failed_job_leaves_no_archive():
    write_sheet("a\t-a genome.fa.gz\t\t2")
    assert re.search(r"shards.*plain or BGZF", snakemake(status=1))
    assert files_below("archives") == files_below("checks") == {}


SAVED = {
    "BOM and CRLF": "\ufeff" + SHEET.replace("\n", "\r\n"),
    "spaces and case": SHEET.replace("\t", " \t\xa0").replace("sample", "Sample"),
    "commas and quotes": SHEET.replace("\t", ", ").replace("8", '"8,0"'),
    "semicolons": "sep=;\n" + SHEET.replace("\t", ";"),
    "empty rows and columns": "\t" + SHEET.replace("\n", "\t\n\n \n\t"),
    "titles and comments": 'Run "7\n' + SHEET + "# old\told.fq\n",
    "no values": SHEET.replace("\t\t", "\tNA\t").replace("\t\n", "\t-\n"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_sheet_as_it_is_saved(form):
    Path("sheet").write_bytes(SAVED[form].encode())
    rows = [("é", ["R1.fq", "R2.fq"], 1), ("NA", ["big.fq"], 8)]
    assert list(read_sheet("sheet").values()) == rows


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        *((SHEET.encode(name), "is not UTF-8") for name in ("utf-16", "cp1252")),
        ("sample file\na a.fq", "separate.*tabs"),
        ("sample,file,R2\n", "line 1: .*column 'r2'"),
        ("sample,file,mate,Mate\n", "line 1: .*'mate'.*repeated"),
        ("sample,file\na,R1.fq,R2.fq", "line 2: .*'R2.fq'.*column 3"),
        ("a\tR1.fq\n" + SHEET, "line 1: .*above.*header"),
        (SHEET + "Total\t\t\t8", "line 4: .*'Total'.*no file"),
        (SHEET + "na\ta.fq", "line 4: .*'na'.*twice"),
        (SHEET + "a\ta{1}.fq", "for a wildcard"),
        (SHEET + "a\ta.fq\t./a.fq", "both.*mate"),
        *((f"{HEADER}{name}\ta.fq", "rename it") for name in ("", "../a", "/a", "{a}")),
        *((SHEET.replace("8", count), f"shards is '{count}'") for count in ("0", "2.5", "1.000")),
    ],
)
def test_a_sheet_that_is_refused(sheet, message):
    Path("sheet").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
    with pytest.raises(ValueError, match=message):
        read_sheet("sheet")
