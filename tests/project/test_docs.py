"""Each command of the docs runs on its own, in a folder with the files that it names."""

import gzip
import io
import re
import shlex
import subprocess
import sys
from functools import cache, partial
from hashlib import md5

import pytest

import dnazip
from support.folders import collection_of, read_tree, write_tree
from support.formats import bam
from support.project import ROOT
from support.sequencer import fastq, mate_pairs
from support.synthetic import bases, fasta, genome, mutated, paired_archive_of

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDE = ROOT / "docs/guide.md"


def blocks_in(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands_in(page):
    return [
        shlex.join(shlex.split(line.partition("|")[0], comments=True)[1:])
        for block in blocks_in(page, "sh")
        for line in block.splitlines()
        if line.startswith("dnazip ") and "://" not in line  # which would open a connection
    ]


COMMANDS = sorted({command for page in PAGES if page != GUIDE for command in commands_in(page)})


@cache
def plain_files():
    first, second = map(fastq, mate_pairs(genome(2000), 50))
    strains = [mutated(genome(6000), 0.01, seed) for seed in range(3)]
    whole = fasta(genome(6000), genome(3000, 1), genome(900, 2))
    return {
        "genome.fa": re.sub(rb">seq(\d)", lambda found: b">chr%d" % (int(found[1]) + 1), whole),
        "GRCh38.fa": whole,
        "assembly.fa": fasta(strains[0]),
        "strains.fa": fasta(*strains),
        **{f"{name}.fa": fasta(strain) for name, strain in zip("abc", strains, strict=True)},
        "proteins.fa": fasta(bases(900, 0, b"ACDEFGHIKLMNPQRSTVWY")),
        "reads.fq": first,
        "R1.fq": first,
        "R2.fq": second,
    }


def archive_from(path, **options):
    dnazip.compress_file(path, archive := io.BytesIO(), **options)
    path.unlink()
    return archive.getvalue()


def make(name, folder):
    files, (stem, _, suffix) = plain_files(), name.rpartition(".")
    if name == "run.dnz":
        return paired_archive_of({each: files[each] for each in ("R1.fq", "R2.fq")})
    if name in ("run", "delivery"):
        write_tree(folder / name, {each: files[each] for each in ("R1.fq", "R2.fq")})
        return None
    if name == "delivery.dnz":
        return collection_of({f"delivery/a_{each}": files[each] for each in ("R1.fq", "R2.fq")})
    if name == "archives":
        write_tree(folder / name, {"run.dnz": make("run.dnz", folder)})
        return None
    if name == "md5sums.txt":
        return f"{md5(make('reads.fq.gz', folder)).hexdigest()}  reads.fq.gz\n".encode()
    if name in ("reads.bam", "reads.bam.dnz"):
        bam.by_pysam(folder / "reads.bam", bam.illumina, 20)
        return None if name == "reads.bam" else archive_from(folder / "reads.bam")
    if name == "reads.fq.gz.dnz":
        (folder / stem).write_bytes(make(stem, folder))
        return archive_from(folder / stem, exact=True)
    if name == "genes.bed":
        return b"chr1\t100\t200\tgeneA\t0\t-\n"
    if name == "names.txt":
        return files["reads.fq"].split()[0][1:]
    if name in ("strains", "new"):
        write_tree(folder / name, {each: files[each] for each in ("a.fa", "b.fa")})
        return None
    if name == "strains.dnz":
        return collection_of({"strains/a.fa": files["genome.fa"], "strains/b.fa": files["b.fa"]})
    if name == "assembly.fa.dnz":
        (folder / "made").write_bytes(files["GRCh38.fa"])
        return dnazip.compress(files[stem], reference=folder / "made")
    if suffix == "dnzref":
        (folder / stem).write_bytes(files[stem])
        dnazip.prepare(folder / stem)
        return None
    if stem in files:
        return {"gz": partial(gzip.compress, mtime=0), "dnz": dnazip.compress}[suffix](files[stem])
    return files.get(name)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command(command, run, tmp_path):
    words = shlex.split(command)
    adds = "--append" in words or "--update" in words
    for before, word in zip(["", *words], words, strict=False):
        is_input = before not in ("-o", "--plot", "--output-dir") or adds
        if is_input and (content := make(word, tmp_path)):
            (tmp_path / word).write_bytes(content)
    present = set(tmp_path.iterdir())
    printed, said = run(*words)
    assert "warning" not in said
    assert printed or "OK" in said or " -> " in said or set(tmp_path.iterdir()) - present


def test_the_readme_s_commands_work_in_order(run, tmp_path):
    for name in ("genome.fa", "R1.fq.gz", "R2.fq.gz", "strains"):
        if content := make(name, tmp_path):
            (tmp_path / name).write_bytes(content)
    for command in commands_in(PAGES[0]):
        run(*shlex.split(command))
    for name, original in (("restored.fa", "genome.fa"), ("R1.fq", "R1.fq"), ("R2.fq", "R2.fq")):
        assert (tmp_path / name).read_bytes() == plain_files()[original]
    assert read_tree(tmp_path / "restored/strains") == read_tree(tmp_path / "strains")


def test_the_walk_through_a_delivery_ends_where_it_began(run, tmp_path):
    files = {f"a_{name}.gz": make(f"{name}.gz", tmp_path) for name in ("R1.fq", "R2.fq")}
    sums = "".join(f"{md5(content).hexdigest()}  {name}\n" for name, content in files.items())
    files |= {"md5.txt": sums.encode(), "SampleSheet.csv": b"Sample_ID\na\n"}
    write_tree(tmp_path / "delivery", files)
    for command in commands_in(GUIDE):
        run(*shlex.split(command))
    assert not (tmp_path / "delivery").exists()
    assert read_tree(tmp_path / "back/delivery") == files


def test_one_table_has_every_option():
    page = (ROOT / "docs/command-line.md").read_text()
    rows = page[page.index("## Options") :].splitlines()
    listed = set(
        re.findall(r"`(-[\w@-]+)", " ".join(row.split(" | ")[0] for row in rows if row[:1] == "|"))
    )
    interface = (ROOT / "tests/golden/interface.txt").read_text()
    options = set(re.findall(r"^dnazip (?:\w+ )?(-[\w@-]+)", interface, re.MULTILINE))
    assert listed == options - {f"-{level}" for level in range(2, 9)}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks_in(page, "python")], ids=lambda page: page.name
)
def test_the_python_of_a_page(page, tmp_path):
    script = "".join(blocks_in(page, "python"))
    for name in ("genome.fa",) if "compress_file" in script else ("genome.fa.dnz",):
        (tmp_path / name).write_bytes(make(name, tmp_path))
    make("strains", tmp_path)
    ran = subprocess.run(
        [sys.executable, "-W", "error", "-c", script], cwd=tmp_path, capture_output=True
    )
    assert (ran.returncode, ran.stderr) == (0, b"")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
        ]
