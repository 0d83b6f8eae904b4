"""Measure the recipes of gzip files: their size, and the CPU time to make and to follow them.

Times are also given against `gzip -6` on the content and `gzip -d` on the file, if --gzip is set.
"""

import argparse
import resource
import subprocess
import time
from functools import partial
from pathlib import Path

from dnazip.containers.gzip_rebuilding import GzipRebuilder
from dnazip.containers.gzip_recipes import take_apart


def gzip_seconds(option: str, data: bytes) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["gzip", option], input=data, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(file: Path, threads: int, against_gzip: bool) -> list[float]:
    """Return the number of a recipe's segments, its bytes, and four CPU times.

    Those are the seconds to take the file apart, to rebuild it, for `gzip -6`, and for `gzip -d`.
    """
    started = time.process_time()
    with file.open("rb") as stream:
        parts = list(take_apart(iter(partial(stream.read, 1 << 20), b""), str(file), threads))
    taken_apart = time.process_time()
    rebuilt: list[memoryview] = []
    with GzipRebuilder(rebuilt.append, threads) as rebuilder:
        for content, segment in parts:
            rebuilder.add_content(content)
            rebuilder.add_segment(segment)
        rebuilder.finish()
    seconds = [taken_apart - started, time.process_time() - taken_apart, 0, 0]
    if b"".join(rebuilt) != (original := file.read_bytes()):
        raise SystemExit(f"{file} did not come back")
    if against_gzip:
        whole = b"".join(part.content for part in parts)
        seconds[2:] = gzip_seconds("-6", whole), gzip_seconds("-d", original)
    return [len(parts), sum(len(part.segment) for part in parts), *seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="gzip files, or folders of them")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--gzip", action="store_true", help="time gzip too")
    options = parser.parse_args()
    print("name", "files", "segments", "recipe", "apart s", "rebuild s", sep="\t", end="")
    print("\tx gzip -6\tx gzip -d" if options.gzip else "")
    for path in options.paths:
        files = sorted(path.rglob("*.gz")) if path.is_dir() else [path]
        rows = [measure(file, options.threads, options.gzip) for file in files]
        segments, size, apart, rebuild, deflate, inflate = map(sum, zip(*rows, strict=True))
        figures = [apart, rebuild, *([apart / deflate, rebuild / inflate] if options.gzip else [])]
        print(path.name, len(files), segments, size, *(f"{x:.2f}" for x in figures), sep="\t")


if __name__ == "__main__":
    main()
