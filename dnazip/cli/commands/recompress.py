"""dnazip recompress"""

import argparse
import time

import dnazip
from dnazip.cli import options
from dnazip.cli.archiving import add_levels, check_archive_destination, report
from dnazip.cli.batch import for_each_file, standard_output

SUMMARY = "change the level or the reference of archives"
DESCRIPTION = (
    "Compress the files of each ARCHIVE again, and keep their names, mates and sums. ARCHIVE is "
    "replaced once the new one is verified, unless -o names another. It keeps its level and its "
    "reference unless an option says otherwise."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="ARCHIVE", help="an archive, but not a pipe")
    options.add_output(parser)
    add_levels(parser)
    parser.set_defaults(level=None)
    options.add_reference(parser, "the archive needs; if it needs none, the new reference")
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--new-reference", metavar="REF", help="copy from REF from now on")
    change.add_argument("--drop-reference", action="store_true", help="need no reference any more")
    options.add_window(parser, "as for compress or pack")
    options.add_threads(parser)
    options.add_memory(parser, "lower the window, tables, blocks and threads to fit in SIZE")
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    if not arguments.files or options.STANDARD_STREAM in arguments.files:
        raise options.UsageError("name an archive; it is read more than once, so it is no pipe")
    named = options.named_output(arguments)

    def recompress(archive: str) -> None:
        started = time.monotonic()
        destination = standard_output() if named == options.STANDARD_STREAM else named
        if destination is not None:
            check_archive_destination(destination, archive)
        keywords = "level threads reference new_reference drop_reference window memory force"
        summary = dnazip.recompress(
            archive, destination, **{name: getattr(arguments, name) for name in keywords.split()}
        )
        if not arguments.quiet:
            report(archive, summary, started)

    return for_each_file(arguments, recompress)
