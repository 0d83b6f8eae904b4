"""The examples, and those of the page on algorithms."""

import pytest

from dnazip.algorithms import stage_encode
from dnazip.algorithms.recipes import NUMBER_STAGES
from support.project import ROOT, python


def test_the_example_data_comes_from_its_script():
    assert (
        python(ROOT / "examples/make_synthetic.py") == (ROOT / "examples/synthetic.fa").read_bytes()
    )


def test_the_example_runs():
    assert python(ROOT / "examples/round_trip.py").endswith(b"restored byte for byte\n")


@pytest.mark.parametrize(
    ("script", "last_line"),
    [
        ("count_in_shares", "2500 bases have a score of 30 or more"),
        ("fetch_regions", "the same as in the original"),
        ("filter_reads", "kept 250 of 500 reads"),
        ("lazy_index", "the same as in the original"),
        ("pack_strains", "the same as in the original"),
        ("import_bam", "@pair0/2\tRX:Z:ACGT"),
    ],
)
def test_the_other_examples_run(script, last_line):
    assert python(ROOT / f"examples/{script}.py").decode().splitlines()[-1] == last_line


def test_the_algorithms_page_is_right():
    page = (ROOT / "docs/algorithms.md").read_text()
    examples = "".join(part.split("```")[0] for part in page.split("```python")[1:])
    assert python("-c", examples + "print(encoding.size, row)") == b"22 2\n"
    for stage in NUMBER_STAGES:
        numbers = " ".join(map(str, stage_encode(b"bbaccacacb", stage).numbers))
        assert f"| `{stage}` | {numbers} |" in page
