"""dnazip test"""

import argparse
import os

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, shown, source_for
from dnazip.cli.messages import say, size_text
from dnazip.cli.progress import progress_bar

SUMMARY = "check that archives are whole"
DESCRIPTION = "Decode each ARCHIVE and check all of its checksums, without writing anything."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    def test(file: str) -> None:
        with progress_bar(file, quiet=arguments.quiet) as progress:
            summary = dnazip.decompress_file(
                source_for(file),
                os.devnull,
                threads=arguments.threads,
                memory=arguments.memory,
                reference=arguments.reference,
                interleave=True,
                progress=progress,
            )
        if not arguments.quiet:
            say(f"{shown(file)}: OK, {size_text(summary.content_size)}")

    return for_each_file(arguments, test)
