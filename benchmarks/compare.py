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
from collections.abc import Sequence
from itertools import islice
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
    for earlier in (result, paths.get("mate_output", result)):
        earlier.unlink(missing_ok=True)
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


def write_reads(source: Path, target: Path) -> None:
    with source.open("rb") as lines, target.open("wb") as reads:
        reads.writelines(islice(lines, 1, None, 4))


class Outcome(NamedTuple):
    size: int
    packing: Usage
    unpacking: Usage
    exact: bool


def round_trip(tool: Tool, sources: Sequence[Path], work: Path, runs: int) -> Outcome:
    paths = {"input": sources[0].resolve(), "mate": sources[-1].resolve(), "work": work}
    if tool.bare_bases:
        paths["input"] = work / "bases"
        write_bare_bases(sources[0], paths["input"])
    for role, template in (("archive", tool.archive), ("output", tool.output)):
        paths[role] = Path(template.format(**paths))
    paths["mate_output"] = work / "mate"

    def fastest(command: str, role: str) -> Usage:
        via_stdout = f"{{{role}}}" not in command and not tool.is_partial
        return min(run(command, paths, paths[role], via_stdout=via_stdout) for _ in range(runs))

    compress, restore = (sources[1:] and tool.for_pairs) or (tool.compress, tool.restore)
    packing, unpacking = fastest(compress, "archive"), fastest(restore, "output")
    if tool.drops_all_but_reads:
        paths["input"] = work / "reads"
        write_reads(sources[0], paths["input"])
    filecmp.clear_cache()
    compared = [("input", "output"), ("mate", "mate_output")][: len(sources)]
    exact = all(filecmp.cmp(paths[one], paths[other], shallow=False) for one, other in compared)
    return Outcome(paths["archive"].stat().st_size, packing, unpacking, exact)


def in_turn(usages: Sequence[Usage]) -> Usage:
    cpu_seconds, wall_seconds, peaks = zip(*usages, strict=True)
    return Usage(sum(cpu_seconds), sum(wall_seconds), max(peaks))


def measure(tool: Tool, sources: Sequence[Path], runs: int) -> tuple[str, bool]:
    """Return a row of the table, and whether the round trip was exact.

    Most tools take a pair's files in turn.
    """
    outcomes = []
    for together in [sources] if tool.for_pairs else [[source] for source in sources]:
        with tempfile.TemporaryDirectory() as work:
            try:
                outcomes.append(round_trip(tool, together, Path(work), runs))
            except OSError as error:
                return f"{tool.name:22}  {error}", False
    sizes, packings, unpackings, exacts = zip(*outcomes, strict=True)
    packing, unpacking, exact = in_turn(packings), in_turn(unpackings), all(exacts)
    row = ROW.format(
        tool.name,
        f"{sum(sizes):,}",
        f"{packing.cpu_seconds:.2f}",
        f"{packing.wall_seconds:.2f}",
        packing.peak_mib,
        f"{unpacking.cpu_seconds:.2f}",
        unpacking.peak_mib,
        ("bases only" if tool.is_partial else "exact") if exact else "DIFFERS",
    )
    return row, exact


def dnazip_at(level: int, threads: int) -> Tool:
    program = f"{shlex.quote(sys.executable)} -m dnazip"
    compress = f"{program} compress -{level} -t {threads} -o {{archive}} {{input}}"
    restore = f"{program} decompress -t {threads} {{archive}} -o {{output}}"
    for_pairs = compress + " {mate} --paired", restore + " -o {mate_output}"
    return Tool(f"dnazip -{level} -t {threads}", compress, restore, for_pairs=for_pairs)


def peers_for(source: Path, chosen: list[str], skipped: list[str]) -> list[Tool]:
    with source.open("rb") as file:
        kind = {b">": "fasta", b"@": "fastq"}.get(file.read(1), "other")
    return [
        tool
        for tool in PEERS
        if kind in tool.formats
        and shutil.which(tool.compress.split()[0])
        and tool.name.startswith(tuple(chosen))
        and not tool.name.startswith(tuple(skipped))
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="uncompressed")
    parser.add_argument("--levels", nargs="*", type=int, default=[1, 5, 8])
    parser.add_argument("--threads", nargs="+", type=int, default=[1], help="for dnazip")
    parser.add_argument("--runs", type=int, default=1, help="report the fastest of this many")
    parser.add_argument("--skip", nargs="+", default=[], help="peers whose names start so")
    parser.add_argument("--only", nargs="+", default=[""], help="peers whose names start so")
    parser.add_argument("--paired", action="store_true", help="every two files are a pair")
    arguments = parser.parse_args()
    if missing := [str(file) for file in arguments.files if not file.is_file()]:
        parser.error(f"not a file: {', '.join(missing)}")
    files, step = arguments.files, 1 + arguments.paired
    if len(files) % step:
        parser.error("the last file has no mate")
    ours = [
        dnazip_at(level, threads) for level in arguments.levels for threads in arguments.threads
    ]
    all_exact = True
    for sources in (files[start : start + step] for start in range(0, len(files), step)):
        size = sum(source.stat().st_size for source in sources)
        print(f"{sources[0].name}: {size:,} bytes", ROW.format(*COLUMNS), sep="\n")
        for tool in ours + peers_for(sources[0], arguments.only, arguments.skip):
            row, exact = measure(tool, sources, arguments.runs)
            print(row, flush=True)
            all_exact &= exact or tool not in ours
        print()
    return 0 if all_exact else 1


if __name__ == "__main__":
    sys.exit(main())
