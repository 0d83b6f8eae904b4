"""Time regions from an archive beside pysam on bgzip, and records beside Biopython on gzip."""

import argparse
import gzip
import random
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from statistics import median

import pysam
from Bio import SeqIO

import dnazip

Opener = Callable[[], pysam.FastaFile | dnazip.FastaFile]
Region = tuple[str, int, int]

_MOST_RECORDS = 500


def seconds_of(work: Callable[..., object], *arguments: object) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def open_and_fetch(opener: Opener, region: Region) -> None:
    with opener() as fasta:
        fasta.fetch(*region)


def first_fetch(opener: Opener, region: Region) -> float:
    """Time a fetch from a newly opened file, which has nothing cached."""
    with opener() as fasta:
        return seconds_of(fasta.fetch, *region)


def time_regions(opener: Opener, regions: list[Region], records: list[Region]) -> list[float]:
    opening = median(seconds_of(open_and_fetch, opener, region) for region in regions[:50])
    with opener() as fasta:
        times = [seconds_of(fasta.fetch, *region) for region in regions]
    worst = max(min(first_fetch(opener, record) for _ in range(3)) for record in records)
    return [opening, median(times[:100]), median(times), worst]


def parse_gzip(path: Path, format: str) -> None:
    with gzip.open(path, "rt") as handle:
        deque(SeqIO.parse(handle, format), maxlen=0)


def compare_regions(archive: str, bgzip: str, count: int, size: int) -> list[tuple[float, float]]:
    pysam.faidx(bgzip)
    generator = random.Random(0)
    with pysam.FastaFile(bgzip) as theirs, dnazip.FastaFile(archive) as ours:
        whole = [(name, 0, theirs.get_reference_length(name)) for name in theirs.references]
        regions = []
        for name, _, length in generator.choices(whole, theirs.lengths, k=count):
            start = generator.randrange(max(length - size, 1))
            regions.append((name, start, start + size))
        assert all(ours.fetch(*region) == theirs.fetch(*region) for region in regions)
    records = whole[-_MOST_RECORDS:]
    our_times = time_regions(lambda: dnazip.FastaFile(archive), regions, records)
    their_times = time_regions(lambda: pysam.FastaFile(bgzip), regions, records)
    return list(zip(our_times, their_times, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="plain FASTA; of FASTQ only parsing is timed")
    parser.add_argument("--level", type=int, default=5)
    parser.add_argument("--regions", type=int, default=2000)
    parser.add_argument("--size", type=int, default=1000)
    arguments = parser.parse_args()
    with arguments.file.open("rb") as file:
        format = "fastq" if file.read(1) == b"@" else "fasta"
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        archive, bgzip = f"{folder}/archive.dnz", Path(folder, "file.gz")
        dnazip.compress_file(arguments.file, archive, level=arguments.level)
        pysam.tabix_compress(str(arguments.file), str(bgzip))
        if format == "fasta":
            labels = ["open and fetch", "median of the first 100", "median of all", "worst record"]
            times = compare_regions(archive, str(bgzip), arguments.regions, arguments.size)
            rows = dict(zip(labels, times, strict=True))
        rows["parse"] = (
            min(seconds_of(deque, dnazip.parse(archive, threads=1), 0) for _ in range(3)),
            min(seconds_of(parse_gzip, bgzip, format) for _ in range(3)),
        )
    print(f"{'CPU ms':25}{'dnazip':>10}{'peer':>10}{'ratio':>8}")
    for label, (ours, theirs) in rows.items():
        print(f"{label:25}{1000 * ours:10.3f}{1000 * theirs:10.3f}{ours / theirs:8.2f}")


if __name__ == "__main__":
    main()
