import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dnazip
from dnazip.algorithms import stage_encode
from dnazip.algorithms.recipes import NUMBER_STAGES
from support.synthetic import archive_of_anything, genome, prose

ROOT = Path(__file__).resolve().parents[2]
LAYERS = [
    "cli",
    "measures",
    "bio",
    "handles",
    "api",
    "seeking",
    "archive",
    "files",
    "records",
    "coders",
    "algorithms",
    "zstd",
    "binary",
    "errors",
    "_core",
]
CALGARY = "bib book1 book2 geo news obj1 obj2 paper1 paper2 pic progc progl progp trans"
PUBLIC_FILES = Path(os.environ.get("DNAZIP_TEST_FILES", ROOT.parent / "shared/corpus/formats"))


def python(*words, **options):
    return subprocess.run(
        [sys.executable, *words], check=True, capture_output=True, **options
    ).stdout


def test_imports_point_down_the_layers():
    for path in (ROOT / "dnazip").rglob("*.py"):
        layer = path.relative_to(ROOT / "dnazip").parts[0].removesuffix(".py")
        below = LAYERS[LAYERS.index(layer) :] if layer in LAYERS else LAYERS
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("dnazip"):
                assert f"{node.module}.{node.names[0].name}".split(".")[1] in below, path


def test_the_main_path_imports_nothing_heavy(genome_file):
    script = """if True:
        import sys
        from dnazip.cli import main
        asked = []
        sys.addaudithook(lambda event, details: event == "import" and asked.append(details[0]))
        assert main(["compress", "--rm", "genome.fa"]) == main(["decompress", "genome.fa.dnz"]) == 0
        print(*asked, *sys.modules)
    """
    imported = set(python("-c", script, cwd=genome_file.parent).decode().split())
    assert "dnazip.archive.read.reader" in imported
    assert not imported & {"numpy", "Bio", "pysam", "tqdm"}


def test_the_environment_can_force_the_portable_kernels(tmp_path):
    script = "from dnazip._core import cpu; print(cpu.uses_avx2())"
    assert (
        python("-c", script, cwd=tmp_path, env=os.environ | {"DNAZIP_PORTABLE": "1"}) == b"False\n"
    )


def test_the_example_data_comes_from_its_script():
    assert (
        python(ROOT / "examples/make_synthetic.py") == (ROOT / "examples/synthetic.fa").read_bytes()
    )


def test_the_example_runs():
    assert python(ROOT / "examples/round_trip.py").endswith(b"restored byte for byte\n")


@pytest.mark.parametrize(
    ("script", "last_line"),
    [
        ("fetch_regions", "the same as in the original"),
        ("filter_reads", "kept 250 of 500 reads"),
        ("lazy_index", "the same as in the original"),
        ("import_bam", "@pair0/2\tRX:Z:ACGT"),
    ],
)
def test_the_other_examples_run(script, last_line):
    assert python(ROOT / f"examples/{script}.py").decode().splitlines()[-1] == last_line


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
    assert "JARVIS3 -l 27" in (tmp_path / "plot.svg").read_text()


def test_the_benchmark_runs(genome_file, content):
    table = python(ROOT / "benchmarks/compare.py", genome_file, "--levels", "5").decode()
    [row] = [line.split() for line in table.splitlines() if line.startswith("dnazip")]
    assert (row[4], row[-1]) == (f"{len(dnazip.compress(content)):,}", "exact")


@pytest.mark.skipif(not PUBLIC_FILES.is_dir(), reason="set DNAZIP_TEST_FILES to a folder of files")
def test_public_format_files_come_back():
    paths = [path for path in PUBLIC_FILES.rglob("*") if path.is_file()]
    assert paths
    for path in paths:
        content = path.read_bytes()
        assert dnazip.decompress(archive_of_anything(content)) == content, path


def test_the_algorithms_page_is_right():
    page = (ROOT / "docs/algorithms.md").read_text()
    examples = "".join(part.split("```")[0] for part in page.split("```python")[1:])
    assert python("-c", examples + "print(encoding.size, row)") == b"22 2\n"
    for stage in NUMBER_STAGES:
        numbers = " ".join(map(str, stage_encode(b"bbaccacacb", stage).numbers))
        assert f"| `{stage}` | {numbers} |" in page


def test_the_offline_methods_do_not_import_numpy():
    script = """if True:
        import sys, dnazip
        heuristics = dnazip.algorithms.Heuristics(queue=3)
        content = b">a\\n" + b"ACGGT" * 999
        archive = dnazip.compress(content, method="offline1", heuristics=heuristics)
        print(len(dnazip.decompress(archive)), "numpy" in sys.modules)
    """
    assert python("-c", script) == b"4998 False\n"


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


@pytest.mark.skipif(not PUBLIC_FILES.is_dir(), reason="set DNAZIP_TEST_FILES to a folder of files")
def test_public_fastq_files_are_refused_only_if_named_as_errors():
    for path in [*PUBLIC_FILES.rglob("*.fastq"), *PUBLIC_FILES.rglob("*.fq")]:
        if path.name.startswith("error_"):
            with pytest.raises(dnazip.InputError, match=r"line \d+ "):
                dnazip.compress(path.read_bytes(), strict=True)
        else:
            assert dnazip.info(dnazip.compress(path.read_bytes(), strict=True)).records, path
