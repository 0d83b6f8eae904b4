"""Read the files of an archive side by side from a mount, beside `dnazip cat` and gzip."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

DNAZIP = sys.executable, "-m", "dnazip"
COLUMNS = "way", "wall s", "MB/s", "of cat", "CPU s", "MiB"
ROW = "{:24}{:>8}{:>8}{:>8}{:>8}{:>7}"
# One reader for each file, as in fastp. All ways pay for a copy to the reader's buffer.
SIDE_BY_SIDE = 'for file; do dd if="$file" of=/dev/null bs=128K status=none & done; wait'
THROUGH_PIPES = 'tool=$1; shift; for file; do $tool "$file" | cat > /dev/null & done; wait'
MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10)"""


class Usage(NamedTuple):
    wall_seconds: float
    cpu_seconds: float  # of all its processes
    peak_mib: int  # of the largest


def measure(command: Sequence[str | Path]) -> Usage:
    started = time.perf_counter()
    cpu, peak = subprocess.check_output([sys.executable, "-S", "-c", MEASURE, *command]).split()
    return Usage(time.perf_counter() - started, float(cpu), int(peak))


def ways(archive: Path, wrapped: Sequence[Path], threads: int) -> dict[str, list[str | Path]]:
    joined = ["--interleave"] * (len(wrapped) > 1)
    cat: list[str | Path] = [*DNAZIP, "cat", f"-t{threads}", *joined, archive]
    found: dict[str, list[str | Path]] = {
        "dnazip cat": ["sh", "-c", '"$@" | cat > /dev/null', "sh", *cat]
    }
    for name, options in {"mount": [], "mount --gz": ["--gz"], "scratch": ["--no-mount"]}.items():
        reader = "--", "sh", "-c", SIDE_BY_SIDE, "sh", "{}"
        found[name] = [*DNAZIP, "exec", f"-t{threads}", *options, archive, *reader]
    for tool in filter(shutil.which, ("gzip", "pigz", "igzip")):
        found[f"{tool} -dc"] = ["sh", "-c", THROUGH_PIPES, "sh", f"{tool} -dc", *wrapped]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="one plain file, or two mates")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3, help="of which the fastest counts")
    arguments = parser.parse_args()
    from dnazip.mounting.server import load_fuse

    load_fuse()  # or else `exec` would restore the files, and pass for a mount
    size = sum(file.stat().st_size for file in arguments.files)
    with tempfile.TemporaryDirectory() as work:
        archive, paired = Path(work, "all.fq.dnz"), ["--paired"] * (len(arguments.files) > 1)
        compress = [*DNAZIP, "compress", "-q", *paired, *arguments.files, "-o", archive]
        subprocess.run(compress, check=True)
        wrapped = [Path(work, f"{number}.gz") for number in range(len(arguments.files))]
        for file, path in zip(arguments.files, wrapped, strict=True):
            with path.open("wb") as output:
                subprocess.run(["gzip", "-c", file], stdout=output, check=True)
        print(ROW.format(*COLUMNS))
        first = None
        for name, command in ways(archive, wrapped, arguments.threads).items():
            wall, cpu, peak = min(measure(command) for _ in range(arguments.runs))
            first = first or wall
            figures = f"{wall:.2f}", f"{size / wall / 1e6:.0f}", f"{first / wall:.2f}", f"{cpu:.2f}"
            print(ROW.format(name, *figures, peak), flush=True)


if __name__ == "__main__":
    main()
