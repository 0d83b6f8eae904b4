"""Pipe large made-up inputs through dnazip and back, and print size, CPU time and peak memory."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from xxhash import xxh3_128

from generated import INPUTS

# A child's peak counts its parent's at the fork, so a small process stands between the two.
_MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(usage.ru_utime + usage.ru_stime, peak, file=open(sys.argv[1], "w"))
sys.exit(bool(status))
"""


def measured(report: Path, *words: str) -> list[str]:
    return [sys.executable, "-c", _MEASURE, str(report), sys.executable, "-m", "dnazip", *words]


def figures_in(report: Path, size: int) -> str:
    seconds, peak = map(float, report.read_text().split())
    return f"{seconds:9.1f}{1e9 * seconds / size:8.1f}{peak / 1e6:7.0f}"


def run_one(name: str, share: float, options: list[str], threads: str, folder: Path) -> str:
    make, usual = INPUTS[name]
    archive, packing, unpacking = folder / "archive.dnz", folder / "packing", folder / "unpacking"
    wanted, size, given, restored = int(usual * share), 0, xxh3_128(), xxh3_128()
    command = measured(packing, "compress", "-qft", threads, *options, "-o", str(archive))
    with subprocess.Popen(command, stdin=subprocess.PIPE) as compress:
        assert compress.stdin
        for piece in make(wanted):
            given.update(piece)
            size += compress.stdin.write(piece)
            if size >= wanted:
                break
    command = measured(unpacking, "cat", "-t", threads, str(archive))
    with subprocess.Popen(command, stdout=subprocess.PIPE) as cat:
        assert cat.stdout
        while piece := os.read(cat.stdout.fileno(), 1 << 20):
            restored.update(piece)
    if compress.returncode or cat.returncode or given.digest() != restored.digest():
        sys.exit(f"{name}: the round trip failed")
    sizes = f"{name:16}{size:16,}{archive.stat().st_size:15,}"
    return sizes + figures_in(packing, size) + figures_in(unpacking, size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", default=list(INPUTS), help=", ".join(INPUTS))
    parser.add_argument(
        "--shares", nargs="+", type=float, default=[0.1, 1], help="of the usual size"
    )
    parser.add_argument("--threads", default="2")
    parser.add_argument("--options", default="", help="for compress, such as '--memory 500M'")
    arguments = parser.parse_args()
    columns = f"{'pack s':>9}{'ns/B':>8}{'MB':>7}{'unpack s':>9}{'ns/B':>8}{'MB':>7}"
    print(f"{'input':16}{'bytes':>16}{'archive':>15}{columns}")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.inputs:
            for share in arguments.shares:
                options = shlex.split(arguments.options)
                print(run_one(name, share, options, arguments.threads, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
