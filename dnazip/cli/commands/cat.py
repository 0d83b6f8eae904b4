"""dnazip cat"""

import argparse
import sys
from collections.abc import Generator
from contextlib import closing

import dnazip
from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, source_for, standard_output
from dnazip.files.inputs import Input, open_input
from dnazip.files.outputs import open_output
from dnazip.files.positional import Positional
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
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--file",
        dest="members",
        metavar="NAME",
        action="append",
        help="only this file of a collection; once for each",
    )
    which.add_argument(
        "--frame",
        metavar="N",
        type=options.whole_number,
        help="only the N-th of several archives that were joined",
    )
    options.add_interleave(parser)
    options.add_mate(parser)
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def _pieces(
    arguments: argparse.Namespace, archive: Input, member: str | None
) -> Generator[memoryview, None, None]:
    threads, reference = thread_count(arguments.threads), references_to_restore(arguments.reference)
    if member is not None and arguments.records is None and not arguments.mate:
        from dnazip.seeking.directory import Directory
        from dnazip.seeking.members import Members, content_from

        directory = Directory(Positional(archive.file), reference)
        allowance = Allowance(arguments.memory)
        located = Members(directory, allowance).named(member)
        return content_from(directory, located, 0, threads, allowance)
    from dnazip.archive.format.layout import Shard
    from dnazip.seeking.selection import ALL_RECORDS, select_records

    records = ALL_RECORDS if arguments.records is None else arguments.records
    return select_records(
        archive,
        Shard(*arguments.shard) if arguments.shard else records,
        threads,
        interleave=arguments.interleave or bool(arguments.shard),
        mates=arguments.mate or (),
        reference=reference,
        memory=arguments.memory,
        member=member,
        frame=arguments.frame,
    )


def _write_part(arguments: argparse.Namespace, file: str) -> None:
    with (
        open_input(source_for(file)) as archive,
        open_output(standard_output(), [archive], force=False, durable=False) as output,
    ):
        for member in arguments.members or [None]:
            with closing(_pieces(arguments, archive, member)) as pieces:
                for piece in pieces:
                    output.sink.write(piece)
                    del piece  # so that the next block can have its memory


def run(arguments: argparse.Namespace) -> bool:
    is_narrowed = arguments.members or arguments.frame is not None
    is_part = is_narrowed or arguments.records is not None or arguments.shard
    if is_narrowed and arguments.shard:
        raise options.UsageError("--shard does not go with --file or --frame")

    def cat(file: str) -> None:
        if is_part:
            _write_part(arguments, file)
            return
        dnazip.decompress_file(
            source_for(file),
            standard_output(),
            threads=arguments.threads,
            memory=arguments.memory,
            reference=arguments.reference,
            interleave=arguments.interleave,
            mate=arguments.mate,
        )

    return for_each_file(arguments, cat)
