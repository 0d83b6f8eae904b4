"""Each recipe of the docs gives from archives what its program gives from the originals."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dnazip
from support.folders import collection_of, read_tree, strains, write_tree
from support.mounts import MATES, run_archive
from support.project import ROOT
from support.synthetic import fasta, genome

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/recipes.md").read_text()
RECIPES = dict(re.findall(r"^## (\w+)\n.*?^```bash\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
# What each program writes, apart from files that record paths and times.
RESULTS = {
    "fastp": ["trimmed_1.fq", "trimmed_2.fq"],
    "cutadapt": ["cut_1.fq", "cut_2.fq"],
    "bwa": ["genome.bwt", "genome.pac", "genome.sa", "genome.ann", "bwa.sam"],
    "minimap2": ["minimap2.sam"],
    "kallisto": ["counts/abundance.tsv"],
    "FastQC": ["R1_fastqc/fastqc_data.txt", "R2_fastqc/fastqc_data.txt"],
    "Mash": ["distances.txt"],
    "samtools": ["region.fa", "again.sam"],
}
SOURCE = genome(9000)
ORIGINALS = {
    "run.dnz": MATES,
    "genome.fa.dnz": {"genome.fa": fasta(SOURCE).replace(b"seq0", b"chr1")},
    "transcripts.fa.dnz": {"transcripts.fa": fasta(SOURCE[:5000], SOURCE[4000:])},
    "strains.dnz": {f"strains/{n}.fa": strain for n, strain in enumerate(strains(3))},
}
SAM = b"@SQ\tSN:chr1\tLN:9000\nr\t0\tchr1\t101\t60\t50M\t*\t0\t0\t%b\t*\n" % SOURCE[100:150]


@pytest.fixture(autouse=True)
def _with_dnazip_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def need(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


def bash(script, folder):
    ran = subprocess.run(["bash", "-ec", script], cwd=folder, capture_output=True, input=b"")
    assert ran.returncode == 0, ran.stderr


def without_dnazip(line):
    archives, command = re.fullmatch(r"dnazip exec (?:--gz )?(.*?) -- (.*)", line).groups()
    names = [name for archive in archives.split() for name in ORIGINALS[archive]]
    return command.replace("{}", " ".join(names)).format(None, *names, dir=".")


def results_of(program, script, folder):
    bash(script, folder)
    return [re.sub(rb"@PG.*\n", b"", (folder / name).read_bytes()) for name in RESULTS[program]]


def test_no_recipe_with_exec_is_left_out():
    assert {name for name, script in RECIPES.items() if "dnazip exec" in script} == set(RESULTS)


@pytest.mark.parametrize("program", RESULTS)
def test_a_program_gives_what_it_gives_from_the_originals(program, tmp_path):
    need(program.lower())
    plain = {name: content for files in ORIGINALS.values() for name, content in files.items()}
    archives = {f"{name}.dnz": dnazip.compress(plain[name]) for name in plain if ".fa" in name}
    archives |= {"run.dnz": run_archive(), "strains.dnz": collection_of(ORIGINALS["strains.dnz"])}
    write_tree(tmp_path / "plain", plain | {"run.sam": SAM})
    write_tree(tmp_path / "archives", archives | {"run.sam": SAM})
    script = RECIPES[program]
    usual = "\n".join(map(without_dnazip, script.splitlines()))
    expected = results_of(program, usual, tmp_path / "plain")
    assert all(expected)
    assert results_of(program, script, tmp_path / "archives") == expected


def test_crypt4gh_through_a_pipe(tmp_path):
    need("crypt4gh")
    write_tree(tmp_path, MATES)
    bash("crypt4gh-keygen --nocrypt --pk key.pub --sk key.sec\n" + RECIPES["Crypt4GH"], tmp_path)
    assert read_tree(tmp_path / "restored") == MATES
    assert (tmp_path / "run.dnz.c4gh").read_bytes().startswith(b"crypt4gh")
