"""Print the tables of Lonardi's thesis as Markdown, dnazip's figures beside the printed ones."""

import argparse
import bz2
import gzip
import math
import shutil
import subprocess
import time
import warnings
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import dnazip
import thesis_figures as printed
from dnazip.algorithms import Heuristics
from dnazip.algorithms.schemes import SCHEME_ARRAYS

METHODS = ("offline1", "offline2", "offline3")
PEERS = ("PACK", "COMPRESS", "GZIP", "BZIP", "BZIP2")
CODER_LETTERS = ("N", "H", "A", "Z", "R", "R+H", "R+A", "R+Z")
# What Table 4.11 states. The thesis has no least gain.
STATED = Heuristics(queue=10, max_length=100, min_length=2, min_occ=2, min_gain=0)

Row = Sequence[str]


class Run(NamedTuple):
    size: int
    seconds: float
    coders: dict[str, str]


@cache
def run(path: Path, method: str, heuristics: Heuristics | None = None) -> Run:
    content, started = path.read_bytes(), time.process_time()
    archive = dnazip.compress(
        content, method=method, threads=1, thesis_coders=True, heuristics=heuristics
    )
    seconds = time.process_time() - started
    if dnazip.decompress(archive) != content:
        raise SystemExit(f"{path} does not come back from {method}")
    parts = (part for row in dnazip.info(archive).arrays for part in row.parts)
    return Run(len(archive), seconds, {part.name: CODER_LETTERS[part.coder_id] for part in parts})


@cache
def peer_size(path: Path, peer: str) -> int | None:
    content = path.read_bytes()
    if peer == "PACK":
        huffman = zlib.compressobj(wbits=-15, memLevel=9, strategy=zlib.Z_HUFFMAN_ONLY)
        return len(huffman.compress(content) + huffman.flush())
    if peer == "COMPRESS" and shutil.which("compress"):
        return len(subprocess.run(["compress", "-c"], input=content, capture_output=True).stdout)
    if peer == "GZIP":
        return len(gzip.compress(content, 6))
    return len(bz2.compress(content)) if peer == "BZIP2" else None


def order_0_bytes(path: Path) -> int:
    counts = Counter(path.read_bytes())
    return round(sum(count * math.log2(counts.total() / count) for count in counts.values()) / 8)


def beside(ours: int | None, theirs: str | int) -> str:
    return f"{'-' if ours is None else format(ours, ',')} ({int(theirs):,})"


def table(title: str, columns: Row, rows: Iterable[Row]) -> str:
    lines = [columns, ["---", *["---:"] * (len(columns) - 1)], *rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def timed_row(label: str, runs: Iterable[Run], figures: Row) -> Row:
    row = [label]
    for ours, size, minutes in zip(runs, figures[::2], figures[1::2], strict=True):
        row += [beside(ours.size, size), f"{ours.seconds:.2f} ({60 * float(minutes):.0f})"]
    return row


def heuristic_tables(files: Sequence[Path]) -> Iterator[str]:
    def runs(heuristics: Heuristics | None, method: str = "offline1") -> list[Run]:
        return [run(path, method, heuristics) for path in files]

    columns = ["paper2", "seconds", "mito", "seconds"]
    rows = [
        timed_row(queue, runs(STATED._replace(queue=int(queue))), figures)
        for queue, figures in printed.QUEUE.items()
    ]
    yield table("Table 4.8: the queue", ["queue", *columns], rows)
    rows = []
    for label, figures in printed.MAX_LENGTH.items():
        longest = int(label) if label.isdigit() else None
        pruned = STATED._replace(max_length=longest, min_length=4, min_occ=4)
        rows.append(timed_row(label, runs(pruned), figures))
    yield table("Table 4.9: the pruned tree", ["max_length", *columns], rows)
    rows = []
    for label, figures in printed.TREES.items():
        tree, length, count = label.split("/")
        chosen = STATED._replace(max_length=40, min_length=int(length), min_occ=int(count))
        sizes = [ours.size for ours in runs(chosen._replace(augmented=tree == "augmented"))]
        rows.append([tree, length, count, *map(beside, sizes, figures)])
    yield table("Table 4.10: the counts", ["tree", "min_length", "min_occ", "paper2", "mito"], rows)
    rows = [
        timed_row(method + suffix, runs(heuristics, method), figures)
        for suffix, heuristics in (("", STATED), (", defaults", None))
        for method, figures in printed.SCHEMES.items()
    ]
    yield table("Table 4.11: the schemes", ["method", *columns], rows)


def size_table(title: str, folder: Path, figures: dict[str, list[str]], peers: Row) -> str:
    columns, rows = ["size", *peers, *METHODS], []
    pairs: list[list[tuple[int | None, int]]] = []
    for name, cells in figures.items():
        path = folder / name
        theirs = dict(zip(["size", *PEERS, *METHODS], map(int, cells), strict=True))
        ours = [path.stat().st_size, *(peer_size(path, peer) for peer in peers)]
        ours += [run(path, method).size for method in METHODS]
        pairs.append([(size, theirs[column]) for size, column in zip(ours, columns, strict=True)])
        rows.append([name, *(beside(*pair) for pair in pairs[-1])])
    totals = [
        beside(sum(size or 0 for size, _ in column) or None, sum(size for _, size in column))
        for column in zip(*pairs, strict=True)
    ]
    return table(title, ["file", *columns], [*rows, ["all", *totals]])


def chromosome_3_table(path: Path) -> str:
    size, *cells = map(int, printed.YEAST[path.name])
    theirs = dict(zip([*PEERS, *METHODS], cells, strict=True)) | printed.CHROMOSOME_3
    ours = {peer: peer_size(path, peer) for peer in PEERS}
    ours |= {"offline3": run(path, "offline3").size, **dict.fromkeys(printed.CHROMOSOME_3)}
    ours["order-0 entropy"] = order_0_bytes(path)
    ours["dnazip's default"] = len(dnazip.compress(path.read_bytes()))
    rows = []
    for name, found in ours.items():
        bits = f"{8 * found / path.stat().st_size:.3f}" if found else "-"
        if name in theirs:
            rows.append(
                [name, beside(found, theirs[name]), f"{bits} ({8 * theirs[name] / size:.3f})"]
            )
        else:
            rows.append([name, f"{found:,}", bits])
    return table("Table 4.15: chromosome III", ["encoder", "bytes", "bits per base"], rows)


def coder_tables(
    first: int, folder: Path, figures: dict[str, list[str]]
) -> Iterator[tuple[int, str]]:
    """Yield the table of coders for each scheme, with its number in the thesis."""
    theirs = {name: iter(cells) for name, cells in figures.items()}
    for scheme, arrays in SCHEME_ARRAYS.items():
        rows = []
        for name, letters in theirs.items():
            ours = run(folder / name, f"offline{scheme}").coders
            rows.append([name, *(f"{ours.get(array, '-')} ({next(letters)})" for array in arrays)])
        number = first + 2 * (scheme - 1)
        yield (
            number,
            table(f"Table 4.{number}: the coders of offline{scheme}", ["file", *arrays], rows),
        )


def all_tables(calgary: Path, yeast: Path) -> Iterator[str]:
    yield from heuristic_tables([calgary / "paper2", yeast / "mito"])
    yield size_table("Table 4.12: the Calgary corpus", calgary, printed.CALGARY, PEERS[:3])
    yield size_table("Table 4.13: beside block sorting", calgary, printed.CALGARY, PEERS[3:])
    yield size_table("Table 4.14: yeast", yeast, printed.YEAST, PEERS)
    yield chromosome_3_table(yeast / "chr03")
    choices = [*coder_tables(2, calgary, printed.CALGARY_CODERS)]
    choices += coder_tables(3, yeast, printed.YEAST_CODERS)
    yield from (text for _, text in sorted(choices))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("calgary", type=Path, help="a folder with the Calgary corpus")
    parser.add_argument("yeast", type=Path, help="one with chr01 to chr16 and mito, as bare bases")
    parser.add_argument("--page", type=Path, help="replace the tables of this page instead")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", dnazip.DnazipWarning)
    tables = "\n".join(all_tables(arguments.calgary, arguments.yeast))
    if arguments.page:
        arguments.page.write_text(arguments.page.read_text().partition("## Table")[0] + tables)
    else:
        print(tables, end="")


if __name__ == "__main__":
    main()
