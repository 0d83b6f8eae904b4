"""dnazip analyze"""

import argparse
import json
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import dnazip
from dnazip.algorithms.entropies import Entropies
from dnazip.algorithms.recipes import STAGE_NAMES
from dnazip.archive.loading import open_content
from dnazip.archive.reference import Reference
from dnazip.archive.write.settings import BLOCK_BYTES, METHODS
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, print_lines, shown, source_for
from dnazip.cli.messages import as_text, printable
from dnazip.coders.levels import DEFAULT_LEVEL, LEVELS, MIB
from dnazip.files.streams import Source
from dnazip.records.sequences import streams_of

SUMMARY = "show what each method would make of files"
EXAMPLES = {
    "Try every method on the start of a file": "analyze genome.fa",
    "Try a smaller sample, and give the results to a program": (
        "analyze --sample 100K --json reads.fq.dnz"
    ),
}
DESCRIPTION = (
    "Show the entropies of each FILE's streams, and its size and CPU time under every method and "
    "BWT stage. Of a large file only the start is taken. Of an archive, the content is."
)
_ORDERS = (0, 1, 2, 4, 8)


class _Stream(NamedTuple):
    name: str
    size: int
    entropy: list[float]  # for each order
    modified_entropy: list[float]


class _Trial(NamedTuple):
    options: str
    size: int
    compress_seconds: float
    restore_seconds: float


class _Analysis(NamedTuple):
    size: int
    sampled: bool
    streams: list[_Stream]
    trials: list[_Trial]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    parser.add_argument(
        "--sample",
        metavar="SIZE",
        type=options.byte_size,
        default=MIB,
        help="the most content to take (default: 1M)",
    )
    parser.add_argument("--json", action="store_true", help="one line of JSON for each file")
    options.add_reference(parser, "an archive among the FILEs needs")


def _measure_streams(sample: bytes) -> Iterator[_Stream]:
    joined: dict[str, bytearray] = defaultdict(bytearray)
    for streams in streams_of(Source(iter([sample]), "").read_after, BLOCK_BYTES):
        for name, stream in streams.items():
            joined[name] += stream
    for name, text in joined.items():
        entropies = Entropies(text)
        plain, modified = ([entropies.at(k, modified=m) for k in _ORDERS] for m in (False, True))
        yield _Stream(name, len(text), plain, modified)


def _choices() -> Iterator[tuple[str, dict[str, Any]]]:
    for level in (min(LEVELS), DEFAULT_LEVEL, max(LEVELS)):
        yield f"-{level}", {"level": level}
    for method in METHODS[1:]:
        yield f"--method {method}", {"method": method}
    for stage in STAGE_NAMES:
        yield f"--bwt-stage {stage}", {"method": "bwt", "bwt_stage": stage}


def _try(sample: bytes, label: str, keywords: dict[str, Any]) -> _Trial:
    # A first small run loads the kernels, which is not to be timed.
    dnazip.decompress(dnazip.compress(sample[:4096], threads=1, **keywords), threads=1)
    started = time.process_time()
    archive = dnazip.compress(sample, threads=1, **keywords)
    compressed = time.process_time()
    dnazip.decompress(archive, threads=1)
    return _Trial(label, len(archive), compressed - started, time.process_time() - compressed)


def _analyze(file: str, limit: int, reference: Reference | None) -> _Analysis:
    with open_content(source_for(file), 1, reference) as content:
        sample, sampled = content.read(limit), bool(content.read(1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)  # a sample may end inside a record
        trials = [_try(sample, *choice) for choice in _choices()]
    return _Analysis(len(sample), sampled, list(_measure_streams(sample)), trials)


def _describe(found: _Analysis) -> Iterator[str]:
    if found.sampled:
        yield f"  a sample: the first {found.size:,} bytes; repeats further apart are not seen"
    else:
        yield f"  the whole content: {found.size:,} bytes"
    yield ""
    yield f"  {'stream':11}{'symbols':>12}  bits" + "".join(f"{f'k={k}':>8}" for k in _ORDERS)
    for name, size, *rows in found.streams:
        for start, row in zip([f"{name:11}{size:12,}  Hk  ", f"{'':25}Hk* "], rows, strict=True):
            yield f"  {start}" + "".join(f"{bits:8.3f}" for bits in row)
    yield ""
    yield f"  {'compress with':27}{'bytes':>12}{'share':>8}{'compress, s':>13}{'restore, s':>12}"
    for label, size, compress, restore in found.trials:
        share = f"{size / found.size:.1%}" if found.size else "-"
        yield f"  {label:27}{size:12,}{share:>8}{compress:13.3f}{restore:12.3f}"
    smallest = min(found.trials, key=lambda trial: trial.size)
    fastest = min(found.trials, key=lambda trial: trial.compress_seconds + trial.restore_seconds)
    yield ""
    yield f"  smallest: {smallest.options}; fastest: {fastest.options}"


def _as_json(name: str, found: _Analysis) -> str:
    return json.dumps(
        {"file": as_text(name), "size": found.size, "sampled": found.sampled, "orders": _ORDERS}
        | {"streams": [stream._asdict() for stream in found.streams]}
        | {"trials": [trial._asdict() for trial in found.trials]}
    )


def run(arguments: argparse.Namespace) -> bool:
    def show(file: str) -> None:
        found = _analyze(file, arguments.sample, arguments.reference)
        if arguments.json:
            print_lines([_as_json(shown(file), found)])
        else:
            print_lines([printable(shown(file)), *_describe(found)])

    return for_each_file(arguments, show)
