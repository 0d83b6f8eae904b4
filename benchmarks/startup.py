"""Time three commands on tiny files, beside an interpreter that does nothing."""

import argparse
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

DNAZIP = sys.executable, "-c", "import sys; from dnazip.cli import main; sys.exit(main())"
COMMANDS = {
    "python -c pass": (sys.executable, "-c", "pass"),
    "compress": (*DNAZIP, "compress", "-q", "-f", "-t", "1", "small"),
    "test": (*DNAZIP, "test", "-q", "small.dnz"),
    "decompress": (*DNAZIP, "decompress", "-q", "-f", "-t", "1", "small.dnz", "-o", "out"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="plain FASTA or FASTQ, of which the start is taken")
    parser.add_argument("--lines", type=int, default=800)
    parser.add_argument("--runs", type=int, default=30, help="of which the quickest counts")
    arguments = parser.parse_args()
    best = dict.fromkeys(COMMANDS, float("inf"))
    with tempfile.TemporaryDirectory() as folder, arguments.file.open("rb") as file:
        Path(folder, "small").write_bytes(b"".join(islice(file, arguments.lines)))
        for _ in range(arguments.runs):
            for name, command in COMMANDS.items():
                started = time.perf_counter()
                subprocess.run(command, cwd=folder, check=True)
                best[name] = min(best[name], 1000 * (time.perf_counter() - started))
    print(f"{'command':16}{'ms':>8}{'more':>8}")
    for name, milliseconds in best.items():
        print(f"{name:16}{milliseconds:8.1f}{milliseconds - best['python -c pass']:8.1f}")


if __name__ == "__main__":
    main()
