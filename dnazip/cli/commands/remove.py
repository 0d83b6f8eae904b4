"""dnazip remove"""

import argparse

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import attempt
from dnazip.cli.messages import size_text, summarize
from dnazip.cli.progress import progress_bar

SUMMARY = "take files out of an archive, and leave nothing of them"
EXAMPLES = {
    "Take out one file": "remove run.dnz run/SampleSheet.csv",
    "Take out all files of one sample": "remove run.dnz 'run/sample2_*'",
}
DESCRIPTION = (
    "Remove each NAME, which is a file, a folder or a pattern, from ARCHIVE. The files that shared "
    "with it are compressed again, and ARCHIVE is replaced once the new one is verified."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE NAME ..."
    parser.add_argument(
        "files", nargs="*", metavar="ARCHIVE", help="the archive, and then the names"
    )
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser, "lower the window, tables, blocks and threads to fit in SIZE")
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    if not arguments.files[1:] or arguments.files[0] == options.STANDARD_STREAM:
        raise options.UsageError("name an archive, and what is to be removed from it")

    def remove(archive: str) -> None:
        keywords = options.among(arguments, "threads reference memory")
        with progress_bar(archive, phase="compressing", quiet=arguments.quiet):
            summary = dnazip.remove(archive, arguments.files[1:], **keywords)
        if not arguments.quiet:
            sizes = map(size_text, (summary.file_size or 0, summary.archive_size))
            summarize(f"{archive}:", " -> ".join(sizes))

    return attempt(remove, arguments.files[0])
