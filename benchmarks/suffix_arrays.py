"""Time `suffix_array` beside other sorters, on a FASTA file's letters and on texts as long."""

import argparse
import ctypes
import os
import random
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

SORTERS = {"dnazip.algorithms": "suffix_array", "pydivsufsort": "divsufsort"}


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << (sys.platform != "darwin") * 10


def by_libsais(library: ctypes.CDLL, text: Any) -> object:
    suffixes = import_module("numpy").empty(len(text), "int32")
    source, target = (ctypes.c_void_p(each.ctypes.data) for each in (text, suffixes))
    library.libsais(source, target, len(text), 0, None)
    return suffixes


def sorter_in(module: str) -> Callable[[object], object]:
    if module not in SORTERS:
        return partial(by_libsais, ctypes.CDLL(module))
    sort: Callable[[object], object] = getattr(import_module(module), SORTERS[module])
    return sort


def measure(module: str, name: str) -> tuple[float, float]:
    """Return a sort's CPU seconds, and its peak bytes for each symbol, the text included."""
    sort = sorter_in(module)
    text = import_module("numpy").frombuffer(bytearray(TEXTS[name]), "uint8")
    before, started = peak_bytes(), time.process_time()
    sort(text)
    return time.process_time() - started, 1 + (peak_bytes() - before) / len(text)


def texts_like(letters: bytes) -> dict[str, bytes]:
    size, generator = len(letters), random.Random(0)
    shorter, fibonacci = b"a", b"ab"
    while len(fibonacci) < size:
        shorter, fibonacci = fibonacci, fibonacci + shorter
    noise = generator.randbytes(size)
    return {
        "the file's letters": letters,
        "random bases": noise.translate(b"ACGT" * 64),
        "random bytes": noise,
        "one run": b"a" * size,
        "Fibonacci": fibonacci[:size],
    }


TEXTS: dict[str, bytes] = {}  # which forked processes inherit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fasta", type=Path)
    parser.add_argument("--runs", type=int, default=3, help="the fastest counts (default: 3)")
    parser.add_argument("--libsais", help="the path of its shared library")
    arguments = parser.parse_args()
    modules = [*SORTERS, *filter(None, [arguments.libsais])]
    os.environ["OMP_NUM_THREADS"] = "1"
    lines = arguments.fasta.read_bytes().splitlines()
    TEXTS.update(texts_like(b"".join(line for line in lines if not line.startswith(b">"))))
    print(f"{'text':20}", *(f"{Path(module).name:>20} s, bytes" for module in modules))
    # A process for each run, so that its peak is its own.
    with get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for name in TEXTS:
            runs = [
                [pool.apply(measure, (module, name)) for module in modules]
                for _ in range(arguments.runs)
            ]
            best = [min(each) for each in zip(*runs, strict=True)]
            print(f"{name:20}", *(f"{seconds:22.2f} {size:6.2f}" for seconds, size in best))


if __name__ == "__main__":
    main()
