"""The benchmark runs, on a small input."""

from support.project import ROOT, python


def test_the_benchmark_of_parity_runs():
    options = ["--megabytes", "2", "--percent", "10", "--blocks"]
    table = python(ROOT / "benchmarks/parity.py", *options).decode()
    assert [line.split()[-1] for line in table.splitlines()[1:]] == ["bytes", "exact", "exact"]
