"""Run dnazip and the peers on PATH over some files: size, CPU time, peak memory, round trip."""

import argparse
import filecmp
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from peers import PEERS, Tool

COLUMNS = "tool", "bytes", "compress s", "wall s", "MiB", "restore s", "MiB", "round trip"
ROW = "{:22}{:>14}{:>12}{:>8}{:>7}{:>11}{:>7}  {}"
NOT_ACGT = bytes(set(range(256)) - set(b"ACGT"))


class Usage(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    peak_mib: int


def run(command: str, paths: dict[str, Path], result: Path, *, via_stdout: bool) -> Usage:
    words = [word.format(**paths) for word in shlex.split(command)]
    result.unlink(missing_ok=True)
    with open(result if via_stdout else os.devnull, "wb") as stdout:
        started = time.perf_counter()
        process = subprocess.Popen(
            words, stdout=stdout, stderr=subprocess.DEVNULL, cwd=paths["work"]
        )
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode or not result.exists():
        raise ChildProcessError(f"{Path(words[0]).name} failed with status {process.returncode}")
    peak_mib = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    return Usage(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, peak_mib)


def write_bare_bases(source: Path, target: Path) -> None:
    with source.open("rb") as lines, target.open("wb") as bases:
        for line in lines:
            if not line.startswith(b">"):
                bases.write(line.upper().translate(None, NOT_ACGT))


def measure(tool: Tool, source: Path, work: Path, runs: int) -> tuple[str, bool]:
    """A row of the table, and whether the round trip was exact."""
    paths = {"input": source.resolve(), "work": work}
    if tool.bare_bases:
        paths["input"] = work / "bases"
        write_bare_bases(source, paths["input"])
    for role, template in (("archive", tool.archive), ("output", tool.output)):
        paths[role] = Path(template.format(**paths))

    def fastest(command: str, role: str) -> Usage:
        via_stdout = f"{{{role}}}" not in command and not tool.bare_bases
        return min(run(command, paths, paths[role], via_stdout=via_stdout) for _ in range(runs))

    try:
        packing, unpacking = fastest(tool.compress, "archive"), fastest(tool.restore, "output")
    except OSError as error:
        return f"{tool.name:22}  {error}", False
    filecmp.clear_cache()
    exact = filecmp.cmp(paths["input"], paths["output"], shallow=False)
    row = ROW.format(
        tool.name,
        f"{paths['archive'].stat().st_size:,}",
        f"{packing.cpu_seconds:.2f}",
        f"{packing.wall_seconds:.2f}",
        packing.peak_mib,
        f"{unpacking.cpu_seconds:.2f}",
        unpacking.peak_mib,
        ("ACGT only" if tool.bare_bases else "exact") if exact else "DIFFERS",
    )
    return row, exact


def dnazip_at(level: int, threads: int) -> Tool:
    program = f"{shlex.quote(sys.executable)} -m dnazip"
    return Tool(
        f"dnazip -{level} -t {threads}",
        f"{program} compress -{level} -t {threads} {{input}} -o {{archive}}",
        f"{program} decompress -t {threads} {{archive}} -o {{output}}",
    )


def peers_for(source: Path, skipped: list[str]) -> list[Tool]:
    with source.open("rb") as file:
        kind = {b">": "fasta", b"@": "fastq"}.get(file.read(1), "other")
    return [
        tool
        for tool in PEERS
        if kind in tool.formats
        and shutil.which(tool.compress.split()[0])
        and not tool.name.startswith(tuple(skipped))
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="uncompressed")
    parser.add_argument("--levels", nargs="+", type=int, default=[1, 5, 8])
    parser.add_argument("--threads", nargs="+", type=int, default=[1], help="for dnazip")
    parser.add_argument("--runs", type=int, default=1, help="report the fastest of this many")
    parser.add_argument("--skip", nargs="+", default=[], help="peers whose names start so")
    arguments = parser.parse_args()
    if missing := [str(file) for file in arguments.files if not file.is_file()]:
        parser.error(f"not a file: {', '.join(missing)}")
    ours = [
        dnazip_at(level, threads) for level in arguments.levels for threads in arguments.threads
    ]
    all_exact = True
    for source in arguments.files:
        print(f"{source.name}: {source.stat().st_size:,} bytes", ROW.format(*COLUMNS), sep="\n")
        for tool in ours + peers_for(source, arguments.skip):
            with tempfile.TemporaryDirectory() as work:
                row, exact = measure(tool, source, Path(work), arguments.runs)
            print(row, flush=True)
            all_exact &= exact or tool not in ours
        print()
    return 0 if all_exact else 1


if __name__ == "__main__":
    sys.exit(main())
