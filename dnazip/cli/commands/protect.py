"""dnazip protect"""

import argparse

import dnazip
from dnazip.archive.write.protecting import USUAL_PERCENT
from dnazip.cli import options
from dnazip.cli.archiving import add_parity, for_each_rewritten
from dnazip.cli.messages import say, size_text
from dnazip.files.streams import Writable

SUMMARY = "add parity to archives, so that damage can be mended"
DESCRIPTION = (
    "Check each ARCHIVE, and give it Reed-Solomon parity in place of any that it has. ARCHIVE is "
    "replaced once the new one is checked, unless -o names another."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="ARCHIVE", help="an archive, but not a pipe")
    options.add_output(parser)
    add_parity(parser, "1")
    parser.set_defaults(parity=USUAL_PERCENT)
    options.add_threads(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    def protect(archive: str, destination: str | Writable | None) -> None:
        summary = dnazip.protect(
            archive, destination, **options.among(arguments, "parity threads force")
        )
        if not arguments.quiet:
            sizes = " -> ".join(map(size_text, (summary.file_size or 0, summary.archive_size)))
            say(f"{archive}: {sizes} with {arguments.parity:g}% of parity, {summary.destination}")

    return for_each_rewritten(arguments, protect)
