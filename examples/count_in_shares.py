"""Count the good bases of a made-up run in several processes, each with its own share."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import dnazip

WORKERS = 2


def good_bases(path: Path, number: int) -> int:
    count = 0
    for batch in dnazip.batches(path, shard=(number, WORKERS), threads=1):
        assert batch.qualities is not None  # which only FASTA lacks
        count += int((batch.qualities >= 33 + 30).sum())
    return count


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder, "reads.fq.dnz")
        with dnazip.open(run, "wt") as handle:
            handle.writelines(f"@read{number}\nGATTACA\n+\nIIIII##\n" for number in range(500))
        with ProcessPoolExecutor(WORKERS) as pool:
            counts = pool.map(partial(good_bases, run), range(1, WORKERS + 1))
            print(f"{sum(counts)} bases have a score of 30 or more")
