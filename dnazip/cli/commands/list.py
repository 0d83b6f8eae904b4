"""dnazip list"""

import argparse
import os
from collections.abc import Iterator
from typing import NamedTuple

from dnazip.archive.format.sections import FrameStart, StoredBlock, walk
from dnazip.archive.memory import Allowance
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, print_lines, shown, source_for
from dnazip.cli.messages import as_text, printable
from dnazip.files.inputs import open_input
from dnazip.files.names import SUFFIX
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Source, read_chunks

SUMMARY = "list the files in archives"
DESCRIPTION = (
    "List the name, size, records and bases of each file in each ARCHIVE, without decoding any. "
    "An archive that is no collection has one row."
)


class _Row(NamedTuple):
    name: str
    size: int
    records: int
    bases: int
    mode: int | None = None
    mtime: float | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    parser.add_argument("--json", action="store_true", help="one line of JSON for each archive")


def _frames_and_counts(file: str) -> tuple[list[FrameStart], list[tuple[int, int, int]]]:
    """The size, records and letters of each block that is in no collection."""
    from dnazip.seeking.directory import Directory

    with open_input(source_for(file)) as opened:
        if can_seek(opened.file):
            directory = Directory(Positional(opened.file))
            entries = (block.entry for block in directory.blocks if not block.frame.table)
            return directory.frames, [(e.content_size, e.records, e.letters) for e in entries]
        frames, counts = [], []
        for section in walk(Source(read_chunks(opened.file, opened.name), opened.name)):
            if isinstance(section, FrameStart):
                frames.append(section)
            elif isinstance(section, StoredBlock) and not section.frame.table:
                counts.append((section.head.content_size, *section.head.counts[:2]))
        return frames, counts


def _rows(file: str) -> Iterator[_Row]:
    from dnazip.archive.read.entries import entries_of

    frames, counts = _frames_and_counts(file)
    if others := [frame for frame in frames if not frame.table]:
        names = ",".join(filter(None, map(os.fsdecode, others[0].file_names)))
        size, records, bases = (sum(each[column] for each in counts) for column in range(3))
        yield _Row(
            names or os.path.basename(shown(file)).removesuffix(SUFFIX), size, records, bases
        )
    for frame in frames:
        for entry in entries_of(frame, Allowance(None)) if frame.table else ():
            if not entry.is_folder:
                figures = entry.size, entry.records, entry.letters, entry.mode, entry.mtime_ns / 1e9
                yield _Row(os.fsdecode(entry.name), *figures)


def run(arguments: argparse.Namespace) -> bool:
    def show(file: str) -> None:
        rows = sorted(_rows(file), key=lambda row: row.name)
        if arguments.json:
            import json

            members = [row._replace(name=as_text(row.name))._asdict() for row in rows]
            print_lines([json.dumps({"file": as_text(shown(file)), "members": members})])
            return
        lines = [f"{'size':>13} {'records':>10} {'bases':>13}  name"]
        lines += (
            f"{row.size:13} {row.records:10} {row.bases:13}  {printable(row.name)}" for row in rows
        )
        print_lines([printable(shown(file)), *lines] if arguments.files[1:] else lines)

    return for_each_file(arguments, show)
