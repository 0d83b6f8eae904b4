"""Each benchmark runs, on small inputs."""

import dnazip
from support.folders import strains, write_tree
from support.project import ROOT, python
from support.synthetic import genome, prose

CALGARY = "bib book1 book2 geo news obj1 obj2 paper1 paper2 pic progc progl progp trans"


def test_the_benchmark_of_regions_runs(genome_file):
    table = python(ROOT / "benchmarks/regions.py", genome_file, "--regions", "5").decode()
    assert [line.split()[0] for line in table.splitlines()[1:]] == [
        "open",
        "median",
        "median",
        "worst",
        "parse",
    ]


def test_the_benchmark_of_scale_runs():
    table = python(ROOT / "benchmarks/scale.py", "--shares", "0.00001", "--options=-1").decode()
    assert len(table.splitlines()) == 9


def test_the_plot_is_drawn_from_the_page(tmp_path):
    python(ROOT / "benchmarks/plot.py", ROOT / "docs/benchmarks.md", tmp_path / "plot.svg")
    assert "SPRING" in (tmp_path / "plot.svg").read_text()


def test_the_benchmark_runs(genome_file, content):
    table = python(ROOT / "benchmarks/compare.py", genome_file, "--levels", "5").decode()
    [row] = [line.split() for line in table.splitlines() if line.startswith("dnazip")]
    assert (row[4], row[-1]) == (f"{len(dnazip.compress(content)):,}", "exact")


def test_the_benchmark_of_folders_runs(tmp_path):
    folder = write_tree(tmp_path / "in", {f"{n}.fa": each for n, each in enumerate(strains(3))})
    table = python(ROOT / "benchmarks/folders.py", folder, "--levels", "5").decode()
    [row] = [line.split() for line in table.splitlines() if line.startswith("dnazip")]
    assert row[-3:] == ["3", "of", "3"]


def test_the_thesis_s_tables_are_renewed_in_place(tmp_path):
    for name in ["mito", *CALGARY.split(), *(f"chr{number:02}" for number in range(1, 17))]:
        (tmp_path / name).write_bytes(prose(2000) if name in CALGARY else genome(2000))
    page = tmp_path / "page.md"
    page.write_text("Kept.\n\n## Table 4.8\nstale\n")
    python(ROOT / "benchmarks/thesis.py", tmp_path, tmp_path, "--page", page)
    text = page.read_text()
    assert (text[:6], "stale" in text) == ("Kept.\n", False)
    assert all(f"## Table 4.{number}:" in text for number in range(2, 16))
    assert "| bib | 2,000 (111,261) |" in text


def test_the_suffix_array_benchmark_runs(genome_file):
    table = python(ROOT / "benchmarks/suffix_arrays.py", genome_file, "--runs", "1").decode()
    assert table.splitlines()[-1].split()[0] == "Fibonacci"


def test_the_shares_of_stages(genome_file):
    table = python(ROOT / "benchmarks/stages.py", genome_file, "--shown", "20").decode()
    assert table.count("and a ceiling of") == table.count("main thread") == 2
    assert "insert_seeds, turn 9" in table
