"""Compare every level with the one below it, and the default with xz and Zstandard at their best.

Without files, it takes made-up ones of many shapes. It exits with 1 if dnazip loses anywhere.
"""

import argparse
import lzma
import random
import subprocess
from collections.abc import Iterator
from pathlib import Path

import dnazip
from shapes import SHAPES

_DEFAULT_LEVEL = 5
_TOLERANCE = 1.002


def _losses(sizes: dict[int, int], rival: int) -> Iterator[str]:
    if sizes[_DEFAULT_LEVEL] > rival:
        yield f"{sizes[_DEFAULT_LEVEL] / rival - 1:.1%} above a general compressor"
    for level, size in sizes.items():
        least = min(other for lower, other in sizes.items() if lower <= level)
        if size > _TOLERANCE * least:
            yield f"level {level} is {size / least - 1:.1%} above a lower one"


def compare(name: str, content: bytes, levels: list[int]) -> bool:
    """Print a row, and tell whether dnazip holds."""
    sizes = {}
    for level in sorted({*levels, _DEFAULT_LEVEL}):
        archive = dnazip.compress(content, level=level)
        if dnazip.decompress(archive) != content:
            raise SystemExit(f"{name} does not come back from level {level}")
        sizes[level] = len(archive)
    xz = len(lzma.compress(content, preset=9))
    command = ["zstd", "-19", "--long", "-c"]
    zstd = len(subprocess.run(command, input=content, capture_output=True, check=True).stdout)
    losses = list(_losses(sizes, min(xz, zstd)))
    print(name, f"xz {xz} zstd {zstd} dnazip", *sizes.values(), "; ".join(losses), flush=True)
    return not losses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--levels", nargs="+", type=int, default=list(range(1, 10)))
    options = parser.parse_args()
    files = ((path.name, path.read_bytes()) for path in options.files)
    shapes = ((name, make(random.Random(0))) for name, make in SHAPES.items())
    inputs = files if options.files else shapes
    held = [compare(name, content, options.levels) for name, content in inputs]
    return 0 if all(held) else 1


if __name__ == "__main__":
    raise SystemExit(main())
