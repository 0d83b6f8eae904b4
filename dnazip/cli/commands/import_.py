"""dnazip import"""

import argparse
import os
import time
from contextlib import ExitStack

from dnazip.archive.write.settings import checked_settings
from dnazip.cli import options
from dnazip.cli.archiving import add_levels, check_archive_destination, report
from dnazip.cli.batch import Destinations, for_each_file, shown, source_for
from dnazip.cli.messages import say
from dnazip.files.inputs import open_input
from dnazip.files.names import SUFFIX

SUMMARY = "convert unaligned SAM, BAM or CRAM to an archive of FASTQ"
DESCRIPTION = (
    "Store the reads of each FILE as FASTQ, with their tags, by default in its name with "
    ".fq.dnz for its suffix. If all reads are in pairs, they become paired files. This is a "
    "conversion: names, bases, qualities and tags are kept, but not the header, flags or "
    "alignments, so FILE cannot be restored and is never removed."
)
_SUFFIXES = (".sam.gz", ".sam", ".bam", ".ubam", ".cram")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    options.add_output(parser)
    add_levels(parser)
    options.add_threads(parser)
    options.add_quiet(parser)


def _stem(path: str) -> str:
    suffix = next((suffix for suffix in _SUFFIXES if path.lower().endswith(suffix)), "")
    return path[: len(path) - len(suffix)]


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.archive.write.storing import store
    from dnazip.bio.sam import fastq_files

    named = options.named_output(arguments)
    destinations = Destinations(named, lambda file: f"{_stem(file)}.fq{SUFFIX}")

    def convert(file: str) -> None:
        destination, started = destinations.of(file), time.monotonic()
        check_archive_destination(destination, shown(file))
        settings = checked_settings(arguments.level, threads=arguments.threads)
        stem = "reads" if file == options.STANDARD_STREAM else os.path.basename(_stem(file))
        with open_input(source_for(file)) as reads, ExitStack() as stack:
            summary = store(
                [reads],
                lambda: fastq_files(reads, stem, stack),
                destination,
                settings,
                force=arguments.force,
            )
        if not arguments.quiet:
            report(shown(file), summary, started)
            say(
                f"{shown(file)}: this is a conversion to FASTQ, without the header, flags and "
                "alignments; the input is kept"
            )

    return for_each_file(arguments, convert)
