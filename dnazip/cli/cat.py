"""dnazip cat"""

import argparse

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, source_for, standard_output

SUMMARY = "write the content of archives to standard output"
DESCRIPTION = "Write the content of each ARCHIVE in turn to standard output."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_interleave(parser)
    options.add_threads(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    def cat(file: str) -> None:
        dnazip.decompress_file(
            source_for(file),
            standard_output(),
            threads=arguments.threads,
            interleave=arguments.interleave,
        )

    return for_each_file(arguments, cat)
