"""dnazip info"""

import argparse
import os
from collections.abc import Iterator

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, shown, source_for, standard_output
from dnazip.cli.messages import printable
from dnazip.files.streams import Sink

SUMMARY = "describe archives"
DESCRIPTION = "Show what each ARCHIVE holds, and which coder each of its arrays got."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    parser.add_argument("--json", action="store_true", help="one line of JSON for each archive")


def describe(found: dnazip.ArchiveInfo) -> Iterator[str]:
    facts = [
        *(("file", printable(name) or "(unnamed)") for name in found.files),
        ("records", f"{found.records:,}"),
        ("bases", f"{found.bases:,}"),
        ("content", f"{found.content_size:,} bytes"),
        ("archive", f"{found.archive_size:,} bytes"),
        ("bits per base", f"{found.bits_per_base:.4f}" if found.bits_per_base else "-"),
        ("blocks", f"{found.blocks:,}"),
        *(("digest", f"{digest} (XXH3-128)") for digest in found.digests),
    ]
    for label, value in facts:
        yield f"  {label:15}{value}"
    yield ""
    yield f"  {'array':15}{'coder':16}{'blocks':>7}{'bytes':>18}{'stored':>18}"
    for row in found.arrays:
        yield f"  {row.name:15}{row.coder:16}{row.blocks:7,}{row.size:18,}{row.stored_size:18,}"


def _as_text(name: str) -> str:
    return os.fsencode(name).decode(errors="backslashreplace")


def _as_json(name: str, found: dnazip.ArchiveInfo) -> str:
    import json

    fields = {"file": _as_text(name), **found._asdict(), "bits_per_base": found.bits_per_base}
    fields["arrays"] = [row._asdict() for row in found.arrays]
    return json.dumps(fields | {"files": [_as_text(stored) for stored in found.files]})


def run(arguments: argparse.Namespace) -> bool:
    def show(file: str) -> None:
        found = dnazip.info(source_for(file))
        if arguments.json:
            lines = [_as_json(shown(file), found)]
        else:
            lines = [printable(shown(file)), *describe(found)]
        Sink(standard_output(), "<stdout>").write("".join(f"{line}\n" for line in lines).encode())

    return for_each_file(arguments, show)
