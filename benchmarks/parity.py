"""Time making parity and mending by it, beside par2, on a file of made-up bytes or a given one."""

import argparse
import filecmp
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from dnazip.files.positional import Positional
from dnazip.parity.making import with_parity
from dnazip.parity.views import chunks_in

_SECTOR_BYTES = 4096
_MOST_PAR2_BLOCKS = 32768
_BURST_SHARE, _SCATTERED_SHARE = 0.9, 0.7  # of the parity


def write(path: str | Path, chunks: Iterable[bytes]) -> None:
    with open(path, "wb") as file:
        file.writelines(chunks)


def run_step(step: str, source: str, target: str, percent: str, threads: str) -> None:
    """Do dnazip's part, in a process of its own so that its memory can be measured."""
    file = Positional(source)
    if step == "make":
        write(target, with_parity(chunks_in(file, 0, file.size), float(percent), int(threads)))
        return
    from dnazip.parity.mending import mend

    file = mend(file, int(threads)).file
    write(target, chunks_in(file, 0, file.size))


def measured(command: Sequence[object]) -> str:
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    seconds, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return f"{seconds:9.2f} {cpu:9.2f} {usage.ru_maxrss >> 10:6}"


def copy_with_losses(good: Path, path: Path, sectors: Iterable[int]) -> None:
    shutil.copyfile(good, path)
    with path.open("r+b") as file:
        for sector in sectors:
            os.pwrite(file.fileno(), bytes(_SECTOR_BYTES), sector * _SECTOR_BYTES)


def damages(size: int, percent: float) -> dict[str, Sequence[int]]:
    sectors = range(size // _SECTOR_BYTES)
    most = len(sectors) * percent / 100
    return {
        "burst": sectors[len(sectors) // 20 :][: int(_BURST_SHARE * most)],
        "scattered": random.Random(0).sample(sectors, int(_SCATTERED_SHARE * most)),
    }


def report(tool: str, step: str, figures: str, result: object) -> None:
    print(f"{tool:12} {step:10} {figures} {result}", flush=True)


def outcome(result: Path, good: Path) -> str:
    filecmp.clear_cache()
    return "exact" if filecmp.cmp(result, good, shallow=False) else "NOT MENDED"


def time_dnazip(original: Path, folder: Path, percent: int, threads: int) -> None:
    good, damaged, mended = (folder / name for name in ("good", "damaged", "mended"))
    command, size = [sys.executable, __file__, "--step"], original.stat().st_size
    figures = measured([*command, "make", original, good, percent, threads])
    report("dnazip", "make", figures, f"{good.stat().st_size - size:,} bytes")
    for name, sectors in damages(size, percent).items():
        copy_with_losses(good, damaged, sectors)
        figures = measured([*command, "mend", damaged, mended, percent, threads])
        report("dnazip", name, figures, outcome(mended, good))


def time_par2(original: Path, folder: Path, percent: int, threads: int, blocks: int) -> None:
    data, index, tool = folder / "data", folder / "a.par2", f"par2 -b{blocks}"
    shutil.copyfile(original, data)
    options = ["-qq", f"-t{threads}"]
    figures = measured(["par2", "c", *options, f"-r{percent}", f"-b{blocks}", "-n1", index, data])
    report(tool, "make", figures, f"{sum(p.stat().st_size for p in folder.glob('*.par2')):,} bytes")
    for name, sectors in damages(original.stat().st_size, percent).items():
        copy_with_losses(original, data, sectors)
        report(tool, name, measured(["par2", "r", *options, index]), outcome(data, original))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--megabytes", type=int, default=1000, help="of made-up bytes")
    parser.add_argument("--percent", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--blocks", type=int, nargs="*", default=[2000, _MOST_PAR2_BLOCKS])
    parser.add_argument("--step", nargs=5, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.step:
        run_step(*options.step)
        return
    print(f"{'':23} {'seconds':>9} {'CPU':>9} {'MiB':>6}")
    with tempfile.TemporaryDirectory() as scratch:
        original, generator = options.file or Path(scratch, "made-up"), random.Random(0)
        if not options.file:
            write(original, (generator.randbytes(10**6) for _ in range(options.megabytes)))
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            time_dnazip(original, Path(folder), options.percent, options.threads)
        for blocks in options.blocks if shutil.which("par2") else ():
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                time_par2(original, Path(folder), options.percent, options.threads, blocks)


if __name__ == "__main__":
    main()
