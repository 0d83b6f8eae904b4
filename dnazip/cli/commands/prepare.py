"""dnazip prepare"""

import argparse
import os
import time

from dnazip.archive.loading import reference_at
from dnazip.cli import options
from dnazip.cli.archiving import check_archive_destination
from dnazip.cli.batch import destination_of, for_each_file, handling_for
from dnazip.cli.messages import size_text, summarize
from dnazip.files.names import prepared_name
from dnazip.threads.pool import thread_count

SUMMARY = "index a reference once, so that it opens at once"
EXAMPLES = {
    "Write genome.fa.dnzref": "prepare genome.fa",
    "Compress with it": "compress --reference genome.fa.dnzref strain.fa",
}
DESCRIPTION = (
    "Write REF.dnzref, which has the bases of REF and their index. --reference takes it like any "
    "other copy of REF. It is mapped into memory, so the jobs on one node share it."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "REF", "FASTA, plain, wrapped or an archive")
    options.add_output(parser)
    options.add_threads(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    if not arguments.files or options.STANDARD_STREAM in arguments.files:
        raise options.UsageError("name a reference")
    from dnazip.store.preparing import write_prepared

    named, handling = options.named_output(arguments), handling_for(arguments)

    def prepare(file: str) -> None:
        destination, started = (
            destination_of(file, named, prepared_name, handling),
            time.monotonic(),
        )
        check_archive_destination(destination, file)
        reference = reference_at([file])
        assert reference
        name = write_prepared(reference, destination, thread_count(arguments.threads), handling)
        if not arguments.quiet:
            size = f"{size_text(os.path.getsize(name))} " if os.path.isfile(name) else ""
            summarize(f"{file}:", f"prepared, {size}in {time.monotonic() - started:.1f} s,", name)

    return for_each_file(arguments, prepare)
