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
    has_regions,
    names_in,
    request_for,
    reverse_complement,
    scopes_in,
)
from dnazip.errors import DnazipError
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.seeking.named_reads import Reads

SUMMARY = "print reads by name, with their qualities"
EXAMPLES = {
    "Print one read": "fqidx reads.fq.dnz read7",
    "Print both mates of each read that a file names": "fqidx pair.dnz --mate 1,2 -r names.txt",
}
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


def _record(request: Request, reads: "Reads") -> bytes:
    nothing = b"@%b\n+\n" % request.typed_title if request.titles_missing else b""
    if not (region := request.region_among(reads)):
        return nothing
    if isinstance(read := reads[region.name], DnazipError):
        request.fail(read)
        return nothing
    part = request.within(region, len(read.letters))
    if not (part or request.titles_missing):
        return nothing
    letters, qualities = (each[part.start : part.stop] for each in (read.letters, read.qualities))
    if request.is_reversed:
        letters, qualities = reverse_complement(letters), qualities[::-1]
    width = read.width if request.width is None else request.width
    title = request.title_for(region, partial(os.fsdecode, read.title))
    return b"@%b\n%b+\n%b" % (title, _lines(letters, width), _lines(qualities, width))


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.seeking.named_reads import fetch_reads

    check_region_usage(arguments)
    if not has_regions(arguments):
        raise options.UsageError("name some reads, or list them with -r")

    def print_all(_: str) -> None:
        with archive_and_output(arguments) as (archive, sink):
            regions = given_regions(arguments)
            archive.directory.check_reference()
            keys = [name for region in regions for name in names_in(region)]
            threads = thread_count(arguments.threads)
            for scope in scopes_in(archive, arguments):
                mates = fetch_reads(archive, keys, arguments.mate or (), threads, scope.chosen)
                for region in regions:
                    request = request_for(region, archive.name, scope, arguments)
                    for reads in request.mates_among(mates):
                        sink.write(_record(request, reads))

    return attempt(print_all, arguments.files[0])
