"""dnazip fqidx"""

import argparse
import os
from collections.abc import Iterator
from functools import partial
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
    chosen_members,
    given_regions,
    reverse_complement,
)
from dnazip.errors import DnazipError
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional
from dnazip.seeking.regions import names_meant_by
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.seeking.named_reads import Reads

SUMMARY = "print reads by name, with their qualities"
DESCRIPTION = (
    "Print each REGION as FASTQ, as samtools fqidx does for the original. A region is the NAME of "
    "a read, or NAME:START-END for part of it. Any number of names, in any order, cost one pass."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_options(parser)
    options.add_threads(parser)


def _fetch(
    arguments: argparse.Namespace, archive: Input, regions: list[str]
) -> "Iterator[tuple[str | None, list[Reads]]]":
    """Give each chosen file with its reads, for each chosen mate."""
    from dnazip.seeking.directory import whole_directory
    from dnazip.seeking.named_reads import fetch_reads

    directory = whole_directory(
        Positional(archive.file), references_to_restore(arguments.reference)
    )
    directory.check_reference()
    keys = [name for text in regions for name in names_meant_by(text)]
    threads = thread_count(arguments.threads)
    for member in chosen_members(arguments):
        yield member, fetch_reads(directory, keys, arguments.mate or (), threads, member)


def _lines(text: bytes, width: int) -> bytes:
    width = min(width or len(text), len(text))
    return bytes(wrap_lines(text, width, 0)) + b"\n" * bool(len(text) % width) if text else b""


def _record(request: Request, reads: "Reads", arguments: argparse.Namespace) -> bytes:
    nothing = b"@%b\n+\n" % request.typed_title
    if not (region := request.region_among(reads)):
        return nothing
    if isinstance(read := reads[region.name], DnazipError):
        request.fail(read)
        return nothing
    part = request.within(region, len(read.letters))
    letters, qualities = (each[part.start : part.stop] for each in (read.letters, read.qualities))
    if arguments.reverse_complement:
        letters, qualities = reverse_complement(letters), qualities[::-1]
    width = read.width if arguments.length is None else arguments.length
    title = request.title_for(region, partial(os.fsdecode, read.title))
    return b"@%b\n%b+\n%b" % (title, _lines(letters, width), _lines(qualities, width))


def run(arguments: argparse.Namespace) -> bool:
    check_region_usage(arguments)
    if not (arguments.region_file or arguments.files[1:]):
        raise options.UsageError("name some reads, or list them with -r")

    def print_all(_: str) -> None:
        with archive_and_output(arguments) as (opened, sink):
            regions = given_regions(arguments)
            for member, mates in _fetch(arguments, opened, regions):
                for text in regions:
                    request = Request(text, opened.name, member, arguments)
                    for reads in request.mates_among(mates):
                        sink.write(_record(request, reads, arguments))

    return attempt(print_all, arguments.files[0])
