"""dnazip fqidx"""

import argparse
from typing import TYPE_CHECKING

from dnazip._core.fastx.line_wrapper import wrap_lines
from dnazip.archive.loading import references_to_restore
from dnazip.cli import options
from dnazip.cli.batch import attempt
from dnazip.cli.regions import (
    Request,
    add_region_options,
    archive_and_output,
    check_region_usage,
    given_regions,
    reverse_complement,
)
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional
from dnazip.seeking.regions import names_meant_by
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.seeking.named_reads import Read

SUMMARY = "print reads by name, with their qualities"
DESCRIPTION = (
    "Print each REGION as FASTQ, as samtools fqidx does for the original. A region is the NAME of "
    "a read, or NAME:START-END for part of it. Any number of names, in any order, cost one pass."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_options(parser)
    options.add_mate(parser, "of mates that have the same name, take the N-th")
    options.add_threads(parser)


def _fetch(
    arguments: argparse.Namespace, archive: Input, regions: list[str]
) -> "dict[str, Read | None]":
    from dnazip.seeking.directory import whole_directory
    from dnazip.seeking.members import Members
    from dnazip.seeking.named_reads import fetch_reads

    directory = whole_directory(
        Positional(archive.file), references_to_restore(arguments.reference)
    )
    among = slice(None)
    if arguments.file is not None:
        directory, among = Members(directory).records_of(arguments.file)
    directory.check_reference()
    choices = list(map(names_meant_by, regions))
    return fetch_reads(directory, choices, arguments.mate, thread_count(arguments.threads), among)


def _lines(text: bytes, width: int) -> bytes:
    width = min(width or len(text), len(text))
    return bytes(wrap_lines(text, width, 0)) + b"\n" * bool(len(text) % width) if text else b""


def _record(
    request: Request, reads: "dict[str, Read | None]", arguments: argparse.Namespace
) -> bytes:
    nothing = b"@%b\n+\n" % request.title
    if not (region := request.region_among(reads)):
        return nothing
    if not (read := reads[region.name]):
        request.fail("its record has no qualities; `dnazip faidx` prints FASTA")
        return nothing
    part = request.within(region, len(read.letters))
    letters, qualities = (each[part.start : part.stop] for each in (read.letters, read.qualities))
    if arguments.reverse_complement:
        letters, qualities = reverse_complement(letters), qualities[::-1]
    width = read.width if arguments.length is None else arguments.length
    return b"@%b\n%b+\n%b" % (request.title, _lines(letters, width), _lines(qualities, width))


def run(arguments: argparse.Namespace) -> bool:
    check_region_usage(arguments)
    if arguments.region_file is None and not arguments.files[1:]:
        raise options.UsageError("name some reads, or list them with -r")

    def print_all(_: str) -> None:
        with archive_and_output(arguments) as (opened, sink):
            reads = _fetch(arguments, opened, regions := given_regions(arguments))
            for text in regions:
                sink.write(_record(Request(text, opened.name, arguments), reads, arguments))

    return attempt(print_all, arguments.files[0])
