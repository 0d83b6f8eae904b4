"""Run dnazip, MBGC and AGC on one thread over folders of genomes: all of each, and one file."""

import argparse
import filecmp
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from compare import Usage, run

COLUMNS = "tool", "bytes", "pack s", "MiB", "unpack s", "MiB", "one file s", "MiB", "exact files"
ROW = "{:14}{:>14}{:>9}{:>7}{:>10}{:>7}{:>12}{:>7}  {}"


class Packer(NamedTuple):
    """A tool's commands for a folder, written as in `peers`."""

    name: str
    pack: str
    unpack: str
    take_last: str


PEERS = (
    *(
        Packer(
            f"MBGC -m {mode}",
            f"mbgc c -t 1 -m {mode} {{list}} {{archive}}",
            "mbgc d -t 1 {archive} {output}",
            "mbgc d -t 1 -e {last} {archive} -",
        )
        for mode in (1, 3)
    ),
    Packer(
        "AGC -a",
        "agc create -t 1 -a -i {others} -o {archive} {first}",
        "agc getcol -t 1 -o {output} {archive}",
        "agc getset -t 1 {archive} {last.stem}",
    ),
)


def dnazip_at(level: int) -> Packer:
    program = f"{shlex.quote(sys.executable)} -m dnazip"
    return Packer(
        f"dnazip -{level}",
        f"{program} pack -{level} -t 1 --files-from {{list}} -o {{archive}}",
        f"{program} unpack -t 1 {{archive}} -C {{output}}",
        f"{program} cat -t 1 --file {{last}} {{archive}}",
    )


def measure(tool: Packer, folder: Path, work: Path, runs: int) -> str:
    (work / folder.name).symlink_to(folder.resolve())
    names = sorted(Path(folder.name, file.name) for file in folder.iterdir())
    paths = {role: work / role for role in ("list", "others", "archive", "output", "one")}
    paths |= {"work": work, "first": names[0], "last": names[-1]}
    for role, listed in (("list", names), ("others", names[1:])):
        paths[role].write_text("".join(f"{name}\n" for name in listed))

    def unpack() -> Usage:
        shutil.rmtree(paths["output"], ignore_errors=True)
        paths["output"].mkdir()
        return run(tool.unpack, paths, paths["one"], via_stdout=True)

    packing = min(run(tool.pack, paths, paths["archive"], via_stdout=False) for _ in range(runs))
    unpacking = min(unpack() for _ in range(runs))
    taking = min(run(tool.take_last, paths, paths["one"], via_stdout=True) for _ in range(runs))
    restored = {file.stem: file for file in paths["output"].rglob("*") if file.is_file()}
    exact = sum(
        name.stem in restored and filecmp.cmp(work / name, restored[name.stem], shallow=False)
        for name in names
    )
    costs = (packing, unpacking, taking)
    figures = (figure for each in costs for figure in (f"{each.cpu_seconds:.2f}", each.peak_mib))
    size = paths["archive"].stat().st_size
    return ROW.format(tool.name, f"{size:,}", *figures, f"{exact} of {len(names)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of uncompressed FASTA")
    parser.add_argument("--levels", nargs="+", type=int, default=[1, 5, 8])
    parser.add_argument("--runs", type=int, default=1, help="report the fastest of this many")
    arguments = parser.parse_args()
    peers = [tool for tool in PEERS if shutil.which(tool.pack.split()[0])]
    for folder in arguments.folders:
        print(folder.name, ROW.format(*COLUMNS), sep="\n")
        for tool in [*map(dnazip_at, arguments.levels), *peers]:
            with tempfile.TemporaryDirectory() as work:
                try:
                    print(measure(tool, folder, Path(work), arguments.runs), flush=True)
                except OSError as error:
                    print(f"{tool.name:14}  {error}", flush=True)
        print()


if __name__ == "__main__":
    main()
