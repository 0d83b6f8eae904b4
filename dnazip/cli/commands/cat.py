"""dnazip cat"""

import argparse
import sys
from contextlib import closing

import dnazip
from dnazip.archive.loading import references_to_restore
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, source_for, standard_output
from dnazip.files.inputs import open_input
from dnazip.files.outputs import open_output
from dnazip.threads.pool import thread_count

SUMMARY = "write the content of archives to standard output"
DESCRIPTION = (
    "Write the content of each ARCHIVE in turn to standard output, or some of its records."
)


def _head(text: str) -> range:
    return range(options.whole_number(text))


def _records(text: str) -> range:
    first, colon, last = text.partition(":")
    start = options.whole_number(first or "1") - 1
    stop = options.whole_number(last) if last else sys.maxsize
    if not colon or not 0 <= start < stop:
        raise argparse.ArgumentTypeError(f"expected A:B with 1 <= A <= B, not {text!r}")
    return range(start, stop)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    part = parser.add_mutually_exclusive_group()
    part.add_argument("--head", dest="records", metavar="N", type=_head, help="the first N records")
    part.add_argument(
        "--records",
        metavar="A:B",
        type=_records,
        help="records A to B, counted from 1, both included; either may be left out",
    )
    part.add_argument(
        "--shard",
        metavar="I/N",
        type=options.shard,
        help="the I-th of N equal shares of the records, with mates together and interleaved",
    )
    options.add_interleave(parser)
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def _write_records(arguments: argparse.Namespace, file: str) -> None:
    from dnazip.archive.format.layout import Shard
    from dnazip.seeking.selection import select_records

    wanted = Shard(*arguments.shard) if arguments.shard else arguments.records
    threads = thread_count(arguments.threads)
    with (
        open_input(source_for(file)) as archive,
        open_output(standard_output(), [archive], force=False, durable=False) as output,
    ):
        pieces = select_records(
            archive,
            wanted,
            threads,
            interleave=arguments.interleave or bool(arguments.shard),
            reference=references_to_restore(arguments.reference),
            memory=arguments.memory,
        )
        with closing(pieces):
            for piece in pieces:
                output.sink.write(piece)
                del piece  # so that the next block can have its memory


def run(arguments: argparse.Namespace) -> bool:
    def cat(file: str) -> None:
        if arguments.records is not None or arguments.shard:
            _write_records(arguments, file)
            return
        dnazip.decompress_file(
            source_for(file),
            standard_output(),
            threads=arguments.threads,
            memory=arguments.memory,
            reference=arguments.reference,
            interleave=arguments.interleave,
        )

    return for_each_file(arguments, cat)
