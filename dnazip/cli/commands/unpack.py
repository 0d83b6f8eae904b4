"""dnazip unpack"""

import argparse

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import attempt, shown, source_for
from dnazip.cli.messages import outputs_text, say, size_text
from dnazip.cli.progress import progress_bar

SUMMARY = "restore all or some of the files of an archive"
DESCRIPTION = (
    "Restore the files in ARCHIVE, with their times and modes: all of them, or each NAME, which "
    "is a file, a folder or a pattern. Nothing is written outside the folder."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE [NAME ...]"
    parser.add_argument("files", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument(
        "-C",
        "--directory",
        metavar="DIR",
        default=".",
        help="write below DIR, which is made if need be; default: the current folder",
    )
    parser.add_argument("-f", "--force", action="store_true", help="replace existing files")
    options.add_forms(parser)
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    if not arguments.files:
        raise options.UsageError("name an archive, or '-' for standard input")
    names = arguments.files[1:] or None

    def unpack(archive: str) -> None:
        with progress_bar(archive, quiet=arguments.quiet or bool(names)) as progress:
            summary = dnazip.unpack(
                source_for(archive),
                arguments.directory,
                names,
                threads=arguments.threads,
                force=arguments.force,
                reference=arguments.reference,
                memory=arguments.memory,
                progress=progress,
                **options.among(arguments, "exact bgzf gzip_level md5_list"),
            )
        if not arguments.quiet:
            outputs = outputs_text(summary.destinations)
            say(f"{shown(archive)}: {size_text(summary.content_size)}, {outputs}")

    return attempt(unpack, arguments.files[0])
