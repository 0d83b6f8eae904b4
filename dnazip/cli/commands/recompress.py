"""dnazip recompress"""

import argparse
import time

import dnazip
from dnazip.cli import options
from dnazip.cli.archiving import add_levels, add_parity, for_each_rewritten, report
from dnazip.cli.progress import progress_bar
from dnazip.files.streams import Writable
from dnazip.store.dependants import references_of

SUMMARY = "change the level or the reference of archives"
EXAMPLES = {
    "Make an archive as small as it can be": "recompress --best genome.fa.dnz",
    "Make an archive do without its reference": (
        "recompress strain.fa.dnz --reference genome.fa --drop-reference"
    ),
}
DESCRIPTION = (
    "Compress the files of each ARCHIVE again, and keep their names, mates and sums. ARCHIVE is "
    "replaced once the new one is verified, unless -o names another. It keeps its level and its "
    "reference unless an option says otherwise."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE", "an archive, but not a pipe")
    options.add_output(parser)
    add_levels(parser)
    parser.set_defaults(level=None)
    options.add_reference(parser, "the archives need; for one alone that needs none, the new one")
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--new-reference", metavar="REF", help="copy from REF from now on")
    change.add_argument("--drop-reference", action="store_true", help="need no reference any more")
    options.add_window(parser, "as for compress or pack")
    add_parity(parser, "as much as it has")
    options.add_threads(parser)
    options.add_memory(parser, "lower the window, tables, blocks and threads to fit in SIZE")
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    def recompress(archive: str, destination: str | Writable | None) -> None:
        names = "level threads reference new_reference drop_reference window memory parity force"
        keywords, started = options.among(arguments, names), time.monotonic()
        # Among several archives, one that stands alone must not be tied to the others' reference.
        if arguments.files[1:] and not any(references_of(archive)):
            keywords["reference"] = None
        with progress_bar(archive, phase="compressing", quiet=arguments.quiet):
            summary = dnazip.recompress(archive, destination, **keywords)
        if not arguments.quiet:
            report(archive, summary, started)

    return for_each_rewritten(arguments, recompress)
