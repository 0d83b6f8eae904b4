"""dnazip import"""

import argparse
import time

from dnazip.archive.write.settings import checked_settings
from dnazip.cli import options
from dnazip.cli.archiving import add_levels, check_archive_destination, report
from dnazip.cli.batch import destination_of, for_each_file, handling_for, shown, source_for
from dnazip.cli.messages import summarize
from dnazip.cli.progress import progress_bar
from dnazip.files.names import SUFFIX

SUMMARY = "convert unaligned SAM, BAM or CRAM to an archive of FASTQ"
EXAMPLES = {
    "Convert reads to unaligned.fq.dnz": "import unaligned.bam",
    "Convert them from a pipe": "import -o piped.fq.dnz < unaligned.bam",
}
DESCRIPTION = (
    "Store the reads of each FILE as FASTQ, with their tags, by default in its name with "
    ".fq.dnz for its suffix. If all reads are in pairs, they become paired files. This is a "
    "conversion: names, bases, qualities and tags are kept, but not the header, flags or "
    "alignments, so FILE cannot be restored and is never removed."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    options.add_output(parser)
    add_levels(parser)
    options.add_threads(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.bio.sam import Imported, stem_of
    from dnazip.store.write import store_files

    named, handling = options.named_output(arguments), handling_for(arguments)

    def convert(file: str) -> None:
        started = time.monotonic()
        destination = destination_of(file, named, lambda it: f"{stem_of(it)}.fq{SUFFIX}", handling)
        check_archive_destination(destination, shown(file))
        settings = checked_settings(arguments.level, threads=arguments.threads)
        sources = [source_for(file)]
        with progress_bar(file, phase="compressing", quiet=arguments.quiet) as progress:
            summary = store_files(sources, destination, settings, handling, progress, Imported)
        if not arguments.quiet:
            report(shown(file), summary, started)
            summarize(
                f"{shown(file)}:",
                "this is a conversion to FASTQ, without the header, flags and alignments;",
                "the input is kept",
            )

    return for_each_file(arguments, convert)
