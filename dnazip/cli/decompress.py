"""dnazip decompress"""

import argparse

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import Destinations, for_each_file, shown, source_for
from dnazip.cli.messages import say, size_text
from dnazip.cli.progress import progress_bar
from dnazip.files.names import restored_name

SUMMARY = "restore the content of each archive"
DESCRIPTION = "Restore each ARCHIVE to its name without .dnz, and keep ARCHIVE."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_output(parser)
    options.add_threads(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    destinations = Destinations(options.named_output(arguments), restored_name)

    def decompress(file: str) -> None:
        destination = destinations.of(file)
        # Standard output may be a pager or the terminal itself, where a bar would be in the way.
        quiet = arguments.quiet or not isinstance(destination, str)
        with progress_bar(file, quiet=quiet) as progress:
            summary = dnazip.decompress_file(
                source_for(file),
                destination,
                threads=arguments.threads,
                force=arguments.force,
                progress=progress,
            )
        if not quiet:
            sizes = f"{size_text(summary.archive_size)} -> {size_text(summary.content_size)}"
            say(f"{shown(file)}: {sizes}, {summary.destination}")

    return for_each_file(arguments, decompress)
