"""Time `dnazip.batches` on an archive beside dnaio on the same file as gzip.

dnaio must be installed. Each reader counts the bases, and the best of several runs is shown.
"""

import argparse
import gzip
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import dnazip

_GZIP_LEVEL = 6


def with_dnaio(path: Path, threads: int) -> int:
    """Count the bases with dnaio, which inflates on other threads if it is given any."""
    with import_module("dnaio").open(path, open_threads=threads - 1) as records:
        return sum(map(len, records))


def with_batches(path: Path, threads: int) -> int:
    return sum(len(batch.bases) for batch in dnazip.batches(path, threads=threads))


def best_of(runs: int, work: Callable[[], int]) -> tuple[float, float, int]:
    """Give the least seconds on the clock and of this process's CPU, and the result."""
    times = []
    for _ in range(runs):
        clock, cpu = time.perf_counter(), time.process_time()
        bases = work()
        times.append((time.perf_counter() - clock, time.process_time() - cpu))
    return min(each[0] for each in times), min(each[1] for each in times), bases


def compare(path: Path, folder: Path, threads: list[int], runs: int) -> None:
    archive, wrapped = folder / f"{path.name}.dnz", folder / f"{path.name}.gz"
    dnazip.compress_file(path, archive)
    with path.open("rb") as plain, gzip.open(wrapped, "wb", _GZIP_LEVEL) as packed:
        shutil.copyfileobj(plain, packed)
    readers = {
        "dnaio, .gz": partial(with_dnaio, wrapped),
        "batches, .gz": partial(with_batches, wrapped),
        "batches, .dnz": partial(with_batches, archive),
    }
    counts, megabytes = set(), path.stat().st_size / 1e6
    for count in threads:
        for label, reader in readers.items():
            clock, cpu, bases = best_of(runs, partial(reader, count))
            counts.add(bases)
            print(f"| {path.name} | {label} | {count} | {megabytes / clock:.0f} | {cpu:.3f} |")
    if len(counts) > 1:
        raise SystemExit(f"{path}: the readers disagree on the number of bases: {sorted(counts)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="plain FASTQ or FASTA")
    parser.add_argument("--threads", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    print("| file | reader | threads | MB/s | CPU seconds |\n| --- | --- | --- | --- | --- |")
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as folder:
            compare(path, Path(folder), arguments.threads, arguments.runs)


if __name__ == "__main__":
    main()
