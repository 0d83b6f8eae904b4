"""dnazip unpack"""

import argparse

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import attempt, shown, source_for
from dnazip.cli.messages import outputs_text, size_text, summarize
from dnazip.cli.progress import progress_bar

SUMMARY = "restore all or some of the files of an archive"
EXAMPLES = {
    "Restore all files below the folder restored": "unpack run.dnz -C restored",
    "Restore only the files of one sample": "unpack run.dnz 'run/sample1_*' -C sample1",
}
DESCRIPTION = (
    "Restore the files in ARCHIVE, with their times and modes: all of them, or each NAME, which "
    "is a file, a folder or a pattern. Nothing is written outside the folder."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE [NAME ...]"
    parser.add_argument(
        "files", nargs="*", metavar="ARCHIVE", help="the archive, and then any names"
    )
    parser.add_argument(
        "-C",
        "--directory",
        metavar="DIR",
        default=".",
        help="write below DIR, which is made if need be; default: the current folder",
    )
    parser.add_argument("-f", "--force", action="store_true", help="replace existing files")
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)
    options.add_forms(parser.add_argument_group("the form of the files"))


def run(arguments: argparse.Namespace) -> bool:
    if not arguments.files:
        raise options.UsageError("name an archive, or '-' for standard input")
    names, phase = arguments.files[1:] or None, "rebuilding" if arguments.exact else "restoring"

    def unpack(archive: str) -> None:
        with progress_bar(archive, phase=phase, quiet=arguments.quiet or bool(names)) as progress:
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
            summarize(f"{shown(archive)}:", f"{size_text(summary.content_size)},", outputs)

    return attempt(unpack, arguments.files[0])
