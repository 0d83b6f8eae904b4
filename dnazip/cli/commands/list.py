"""dnazip list"""

import argparse
import os
from collections.abc import Iterator

from dnazip.archive.format.sections import frames_in, walk
from dnazip.archive.read.contents import MateCounter, file_info, files_in, is_uncounted
from dnazip.archive.results import FileInfo
from dnazip.cli import listing, options
from dnazip.cli.batch import for_each_file, print_lines, shown, source_for, standard_output
from dnazip.cli.messages import WIDTH, as_text, printable
from dnazip.files.inputs import open_input
from dnazip.files.positional import Positional, can_seek
from dnazip.files.streams import Source, read_chunks
from dnazip.seeking.frames import find_frames

SUMMARY = "list the files in archives, with their figures"
EXAMPLES = {
    "List the files of an archive": "list run.dnz",
    "Make one table of all archives below a folder": "list -r --tsv archives > inventory.tsv",
}
DESCRIPTION = (
    "List each file in each ARCHIVE, with its size, records, lengths, GC, qualities, instrument "
    "and flow cell, without decoding any. A dash stands for what the archive does not say. "
    "A terminal gets the columns that fit in it, and a pipe gets all."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_recursive(parser, "the archives", writes=False)
    form = parser.add_mutually_exclusive_group()
    options.add_json(form)
    form.add_argument("--tsv", action="store_true", help="one table with tabs, for all archives")


def _files_of(archive: str) -> list[FileInfo]:
    counter = MateCounter()
    with open_input(source_for(archive)) as opened:
        frames = []
        if can_seek(opened.file):
            file = Positional(opened.file)
            frames = [frame for _, frame in find_frames(file)]
            file.rewind()
        if not frames or any(is_uncounted(frame.start) for frame in frames):
            sections = walk(Source(read_chunks(opened.file, opened.name), opened.name))
            frames = list(frames_in(counter.counting(sections)))
    return list(map(file_info, files_in(frames, opened.name, counter)))


def _table(files: list[FileInfo]) -> Iterator[str]:
    if not (output := standard_output()).isatty():
        return listing.table(files)
    width = os.get_terminal_size(output.fileno()).columns or WIDTH
    return listing.table(files, listing.fields_within(files, width)[0])


def run(arguments: argparse.Namespace) -> bool:
    heading = ["\t".join(["archive", *listing.FIELDS])]

    def show(archive: str) -> None:
        files, name = _files_of(archive), shown(archive)
        if arguments.json:
            import json

            members = list(map(listing.as_json, files))
            print_lines([json.dumps({"file": as_text(name), "members": members})])
        elif arguments.tsv:
            print_lines([*heading, *(listing.tsv_row(name, file) for file in files)])
            heading.clear()
        else:
            is_one_of_many = bool(arguments.files[1:] or arguments.recursive)
            print_lines([*[printable(name)] * is_one_of_many, *_table(files)])

    if arguments.recursive:
        from dnazip.cli.folders import for_each_archive

        return for_each_archive(arguments, show)
    return for_each_file(arguments, show)
