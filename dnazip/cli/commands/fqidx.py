"""dnazip fqidx"""

import argparse
import os
from functools import partial
from typing import TYPE_CHECKING

from dnazip._core.fastx.line_wrapper import wrap_lines
from dnazip.cli import options
from dnazip.cli.batch import attempt
from dnazip.cli.regions import (
    Request,
    add_region_options,
    archive_and_output,
    check_region_usage,
    given_regions,
    reverse_complement,
    scopes_in,
)
from dnazip.errors import DnazipError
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
    from dnazip.seeking.named_reads import fetch_reads

    check_region_usage(arguments)
    if not (arguments.region_file or arguments.files[1:]):
        raise options.UsageError("name some reads, or list them with -r")

    def print_all(_: str) -> None:
        with archive_and_output(arguments) as (archive, sink):
            regions = given_regions(arguments)
            archive.directory.check_reference()
            keys = [name for text in regions for name in names_meant_by(text)]
            threads = thread_count(arguments.threads)
            for scope in scopes_in(archive, arguments):
                mates = fetch_reads(archive, keys, arguments.mate or (), threads, scope.chosen)
                for text in regions:
                    request = Request(text, archive.name, scope, arguments)
                    for reads in request.mates_among(mates):
                        sink.write(_record(request, reads, arguments))

    return attempt(print_all, arguments.files[0])
